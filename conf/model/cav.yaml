# @package _global_
# harlab's form of CAV, which classifies whole recordings by their motions. See docs/papers/younes.md.
defaults:
  - override /segment: recordings
  - override /features: signals

model:
  _target_: harlab.models.cav.dense.DenseCav
  pose: directions        # or quaternions
  mirror: true            # also train with left and right exchanged, if the data is poses of both sides
  matching: dense         # a dictionary for each length; or skip: the paper's single pass
  windows_s: [0.25, 0.5, 1.0, 2.0]  # the lengths of the windows
  offsets: [0.0, 0.5, 0.25, 0.75]  # their shifts, as shares of the length
  frames: 4               # the size that windows are subsampled to; null is the shortest window's
  intensity: 0.5          # the weight of each channel's local spread; 0 leaves it out
  standardised: 0.7       # the weight of each inertial channel's copy, standardised within the recording
  clusters: 24            # for each activity
  min_windows: 6          # there are at least this many windows for each cluster
  dictionary_share: 1.0   # the dictionary's size, as a share of all the activities' clusters
  neighbours: 4           # a window is shared between this many motions, if matching is dense
  stop_share: 0.05  # the commonest motions count nothing in a histogram
  match_quantile: 1.0     # a window matches if it is no farther than this quantile of the training windows
  smoothing: 5.0          # the weight of the fallback for unseen transitions, in transitions
  evidence: both          # or histogram, or transitions
  # The second choice of each of these implies matching=skip.
  sequences: matched      # or clustered: training examples keep the windows of their clusters
  cost: pooled            # or paper: equation 4 against each example, in logarithms
  floor: 1.0e-6           # with cost=paper, the probability of an unseen transition; null uses smoothing
