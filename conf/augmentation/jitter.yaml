# Add white noise, as a share of each channel's spread.
jitter:
  _target_: harlab.augmentations.jitter.Jitter
  size: 0.05        # the standard deviation
