# Test on each recording in turn. The same people are on both sides.
_target_: harlab.splits.mixed.LeaveOneRecordingOut
