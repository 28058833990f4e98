# Train on a random share of the subjects, again and again.
_target_: harlab.splits.subjects.SubjectHoldout
train_share: 0.6667  # of the subjects
repeats: 20         # draws, each of which is a fold
balance: null       # a metadata column, such as gender
