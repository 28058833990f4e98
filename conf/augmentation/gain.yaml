# Scale each channel.
gain:
  _target_: harlab.augmentations.gain.Gain
  size: 0.1         # the standard deviation, as a share
