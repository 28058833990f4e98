# @package _global_
# The nearest neighbour under DTW between feature vectors. For DTW between signals, see dtw_nn.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: harlab.models.classical.WarpedNeighbour
