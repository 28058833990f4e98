# Vary the speed along the window.
time_warp:
  _target_: harlab.augmentations.time_warp.TimeWarp
  size: 0.15        # the standard deviation, as a share
