# @package _global_
# Finds movements in a stream from a few marked examples, by subsequence DTW. See docs/spotting.md.
defaults:
  - override /segment: streams
  - override /features: signals
  - override /decoder: none  # its matches are bouts already

model:
  _target_: harlab.models.spotter.model.Spotter
  templates: 3      # for each class; more examples are averaged into soft-DTW barycentres, from 60 at most
  tolerance: 0.4      # more finds more, rightly and wrongly
  stiffness: 0.4      # the cost of warping
  step_s: 0.05        # samples are averaged into steps of about this; 0 keeps every sample
  longest_s: 15.0     # a longer bout is cut into several examples
  wait_s: 2.0         # how long after a match's end a better one may displace it
