# Windows of one length, each within one label.
_target_: harlab.segments.windows.Windows
window_s: ${data.window_s}
overlap: ${data.overlap}
smooth: false       # five-point cubic smoothing
