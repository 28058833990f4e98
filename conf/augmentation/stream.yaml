# @package _global_
# streamnet's own list: other people, and other fits of the strap.
defaults:
  - gentle
  - person@augmentation
  - _self_
