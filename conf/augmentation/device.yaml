# Another placement and make of device. It suits the canonical frame, since it also reverses the acceleration.
device:
  _target_: harlab.augmentations.device.Device
  shift_m: 0.08     # the standard deviation of a move along the limb
  turning: 0.4      # that of the gyroscope's gain
  sharpness: 0.4    # that of the gain of the quickest changes
  flipped: 0.5      # the share of examples whose acceleration is reversed
