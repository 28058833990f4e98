# @package _global_
# Younes, Jones and Martin 2018, analysis 1: leave one recording out.
# See docs/papers/younes.md.
defaults:
  - override /model: cav
  - override /split: leave_one_recording_out
