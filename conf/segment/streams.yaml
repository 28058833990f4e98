# Train across labels, with background as a class, and test on whole recordings. See docs/streams.md.
_target_: harlab.segments.streams.Streams
window_s: ${data.window_s}  # for a model of windows
overlap: 0.75
smooth: false
