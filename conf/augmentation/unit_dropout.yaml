# Set all channels of some worn units to zero.
unit_dropout:
  _target_: harlab.augmentations.unit_dropout.UnitDropout
  share: 0.15       # of the units
  shared: false # divide the share by the number of training subjects
