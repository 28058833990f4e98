# @package _global_
# A topic model of fixed windows: a rival of CAV.
defaults:
  - override /segment: recordings
  - override /features: signals

model:
  _target_: harlab.models.rivals.TopicModel
  pose: directions
  mirror: true
  window_s: 2.0
  words: 128        # the kinds of window
  topics: 32
