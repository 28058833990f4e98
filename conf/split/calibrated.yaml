# Leave one subject out, except for the start of each of their activities.
_target_: harlab.splits.personal.Calibrated
seconds: 30         # of each activity of the tested subject, trained on
reserved_s: ${.seconds}  # testing starts gap_s after this
gap_s: 5
weight: 8           # how many times the subject's own segments count
