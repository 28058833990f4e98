# Your own recordings: a folder with recordings.csv, one long table, or a file for each subject.
defaults:
  - /read@_here_
  - _self_

_target_: harlab.recordings.tables.dataset.Table
name: table
# See docs/annotations.md.
label_times: null     # how the labels' times are meant: elapsed, clock, hours, column, samples or milliseconds
label_column: null    # of several that could be the label
tier: null            # one, or a list to use together
annotator: null       # one, or a list in order of preference; null is the first
label_offset_s: null  # added to the labels' times: a number, or as in 'data.label_offset_s={anna:12.5}'
window_s: 2.56
overlap: 0.5
