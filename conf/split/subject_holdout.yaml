# Train on a random share of the subjects, again and again.
_target_: harlab.splits.subjects.SubjectHoldout
train_share: 0.6667
repeats: 20
balance: null       # a metadata column, such as gender
