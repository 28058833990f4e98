_target_: harlab.runs.tracking.CsvTracker
