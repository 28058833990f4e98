# @package _global_
# What adapting to a new person gains, against their labelled seconds and against the number of their activities.
defaults:
  - override /model: ensemble
  - override /adapt: unlabelled

adapt:
  curves:
    labelled_s: [0, 5, 10, 20]
    activities: [1, 2, 3, 5, null]
