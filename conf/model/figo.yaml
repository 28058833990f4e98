# @package _global_
# One metric of Figo et al. 2010, from signal to class. docs/papers/figo.md lists them.
defaults:
  - override /features: signals

model:
  _target_: harlab.models.figo.CheapMetric
  metric: differences  # see docs/papers/figo.md
  word_length: 16     # of the sax_ metrics
  alphabet: 8       # the number of their symbols
  per_window: false   # standardise each window alone
  raw_counts: false   # read the acceleration as the paper's Wii Remote gave it: 0 to 255, with 127 at zero
