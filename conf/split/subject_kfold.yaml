# Test on each of several groups of subjects in turn.
_target_: harlab.splits.subjects.SubjectKFold
n_folds: 5
