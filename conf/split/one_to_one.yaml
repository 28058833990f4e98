# A model for each subject, cross-validated on their own segments.
_target_: harlab.splits.personal.OneToOne
n_folds: 10
