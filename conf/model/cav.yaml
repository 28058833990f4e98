# @package _global_
defaults:
  - override /segment: recordings
  - override /features: signals

model:
  _target_: harlab.models.cav.model.Cav
  pose: directions        # or quaternions
  mirror: true            # also train with left and right exchanged, if the data is poses of both sides
  windows_s: [0.5, 1.0, 1.5, 2.0]
  offsets: [0.0, 0.25, 0.5]
  frames: 4               # the size that windows are subsampled to; null is the shortest window's
  intensity: 1.0          # the weight of each channel's local spread; 0 leaves it out
  clusters: 24            # for each activity
  min_windows: 6          # smaller clusters are dropped
  dictionary_share: 0.75  # the dictionary's size, as a share of all surviving clusters
  stop_share: 0.05
  match_quantile: 1.0     # a window matches if it is no farther than this quantile of the training windows
  smoothing: 5.0          # imagined transitions out of each motion
  sequences: matched      # or clustered: training examples keep the windows of their clusters
  cost: pooled            # or paper: equation 4 against each example, in logarithms
  evidence: both          # or histogram, or transitions
