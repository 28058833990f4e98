# Shift each channel, by a share of its root mean square.
offset:
  _target_: harlab.augmentations.offset.Offset
  size: 0.1         # the standard deviation
