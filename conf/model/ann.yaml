# @package _global_
# The papers' network: one hidden layer of sigmoid units.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.neural_network.MLPClassifier
    hidden_layer_sizes: [24]
    activation: logistic
    learning_rate_init: 0.01
    max_iter: 100
