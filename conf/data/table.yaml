# Your own recordings: a folder with recordings.csv, or one long table.
defaults:
  - /read@_here_
  - _self_

_target_: harlab.recordings.tables.dataset.Table
name: table
window_s: 2.56
overlap: 0.5
