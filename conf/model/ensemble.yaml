# @package _global_
# Four simple classifiers on invariant features, with calibrated confidence. See docs/models.md.
defaults:
  - override /features: invariant

model:
  _target_: harlab.models.ensemble.Ensemble
  shrinkage: 0.2      # of the discriminants' covariance
  penalty: 0.1        # of the ridge regression
  trees: 15           # for each third of the subjects; 0 leaves them out
