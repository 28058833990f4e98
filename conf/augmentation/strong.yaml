# @package _global_
# bodynet's own list: other people, other devices, and blends of two examples.
defaults:
  - gentle
  - excerpt@augmentation
  - person@augmentation
  - device@augmentation
  - mixup@augmentation
  - _self_

model:
  augmentation:
    time_warp: 0.0  # excerpt warps the time and sets the pace, in one pass
augmentation:
  person:
    pace: 0.0
    tumbled: 0.03
  device:
    shift_m: 0.0
    turning: 0.3
    sharpness: 0.3
    flipped: 0.0
  mixup:
    alpha: 0.4
