# @package _global_
# Exact nearest neighbours under DTW. Its report shows the match behind a decision.
defaults:
  - override /features: signals

model:
  _target_: harlab.models.dtw_nn.DtwNeighbours
  k: 1              # the neighbours that vote
  distance: dtw       # or independent (channel by channel), or soft (the soft-DTW divergence)
  gamma: 10.0         # of the soft distance and of barycentres
  band: null          # the Sakoe–Chiba radius in samples
  derivative: false
  barycentres: null   # for each class; null keeps every training window
