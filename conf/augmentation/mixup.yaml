# Blend examples and their labels (Zhang et al. 2018).
mixup:
  _target_: harlab.augmentations.mixup.Mixup
  alpha: 0.2        # of the beta distribution of the shares; more blends more evenly
