# @package _global_
# Time warp, rotation, gain and offset in one quick pass, before any other transform. Each is a standard deviation.
model:
  augmentation:
    _target_: harlab.augmentations.standard.Standard
    gain: 0.1
    offset: 0.1
    rotation_deg: 10
    time_warp: 0.15
