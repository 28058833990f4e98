# @package _global_
# A mixture of 4 Gaussians for each class.
defaults: [gmm1, _self_]

model:
  estimator:
    n_components: 4
