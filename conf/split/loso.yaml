# Test on each subject in turn, training on the others.
_target_: harlab.splits.subjects.LeaveOneSubjectOut
