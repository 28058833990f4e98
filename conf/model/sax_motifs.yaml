# @package _global_
# A bag of SAX motifs: a rival of CAV.
defaults:
  - override /segment: recordings
  - override /features: signals

model:
  _target_: harlab.models.rivals.SaxMotifs
  pose: directions
  mirror: true
  window_s: 1.0
  word_length: 3
  alphabet: 5
