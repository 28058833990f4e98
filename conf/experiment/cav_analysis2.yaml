# @package _global_
# Younes, Jones and Martin 2018, analysis 2: train on the narrowest two thirds.
# See docs/papers/younes.md.
defaults:
  - override /model: cav
  - override /split: variation_narrowed
