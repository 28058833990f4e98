# @package _global_
# streamnet's own list: other people, other fits of the strap, and sensors that say nothing.
defaults:
  - standard
  - person@augmentation
  - unit_dropout@augmentation
  - channel_dropout@augmentation
  - _self_

model:
  augmentation:
    rotation_deg: 15
augmentation:
  person:
    pace: 0.2
    vigour: 0.3
  channel_dropout:
    share: 0.05
