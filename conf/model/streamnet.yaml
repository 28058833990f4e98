# @package _global_
# A dense network: it gives a label for every step of a stream. See docs/streams.md.
defaults:
  - network
  - _self_
  - override /segment: streams
  - override /encoder: local
  - override /head: context
  - override /augmentation: stream

model:
  _target_: harlab.models.dense.DenseNetwork
  lookahead_s: null   # how far beyond a step it may read, to run live; null is offline
  step_s: 0.125       # an encoder's finer steps are averaged to about this
  example_s: 64.0     # the length of a training example,
  piece_s: [3.0, 24.0]  # and the range of those of the pieces that it is spliced from
  cut_share: 0.1      # of the cuts that fall in an activity, those that stay; the others move into background
  whole_share: 0.3    # of the examples from a bout that could fill one, those that are not spliced
  background_doubt: 3.0 # with n training subjects, background's odds are multiplied by n / (n + this)
  label_smoothing: 0.05
  class_weighting: 0.0
  optimizer:
    _target_: harlab.models.gradient.muon.Muon
    within: ""        # the head's matrices too
    boost: 4.0
    lr: 0.003
    fused: true
batch_size: 8
trainer:
  precision: auto
at_least:
  epochs: 3
  steps: 400
