# Each fold tests on a part of every subject's segments, and trains on the rest of everyone's.
_target_: harlab.splits.personal.AllToOne
n_folds: 10
