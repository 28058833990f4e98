# A random share of each subject's segments of each class. The same people are on both sides.
_target_: harlab.splits.mixed.RandomSubsampling
train_share: 0.6667
repeats: 10
