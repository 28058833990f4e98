# Train on everyone, the tested subjects included.
_target_: harlab.splits.personal.AllToOne
n_folds: 10
