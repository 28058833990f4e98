# Chen and Shen's name for leaving one subject out.
_target_: harlab.splits.subjects.LeaveOneSubjectOut
