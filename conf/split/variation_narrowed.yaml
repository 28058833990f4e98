# Train on each class's most alike recordings, and test on its other ways of moving.
_target_: harlab.splits.narrowed.VariationNarrowed
train_share: 0.6667
narrowness: 1.0     # 1 is the narrowest set, and 0 a random one
