# Random parts of the segments. The same people are on both sides.
_target_: harlab.splits.mixed.KFold
n_folds: 10
repeats: 1          # draws of the parts
