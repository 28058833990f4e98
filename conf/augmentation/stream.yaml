# @package _global_
# streamnet's own list. The fewer people there are to train on, the more it makes up others.
defaults:
  - standard
  - person@augmentation
  - unit_dropout@augmentation
  - _self_

augmentation:
  person:
    pace: 0.2
    vigour: 0.3
    heading_deg: 30
    posture_s: 2
    tilt_deg: 16
    shared: true
  unit_dropout:
    share: 0.15
    shared: true
