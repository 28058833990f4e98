# Train one model on everything, for use. There is no test.
_target_: harlab.splits.mixed.TrainOnEverything
