# @package _global_
# Bayesian decision making: one full Gaussian for each class. The shrinkage keeps a singular covariance usable.
defaults:
  - override /features: altun_pca

model:
  _target_: harlab.models.estimator.Estimator
  estimator:
    _target_: sklearn.discriminant_analysis.QuadraticDiscriminantAnalysis
    solver: eigen
    shrinkage: 0.001
    tol: 0.0
