# The smoothed one-second windows of Chen and Shen 2017.
_target_: harlab.segments.windows.Windows
window_s: 1.0
overlap: 0.5
smooth: true
