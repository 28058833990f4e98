# Each recording, or each labelled interval of a stream, whole.
_target_: harlab.segments.windows.WholeRecordings
