# Recordings that a program holds: harlab.train(recordings, ...) chooses this. See docs/python.md.
_target_: harlab.recordings.given.Given
name: python
fingerprint: null   # of those recordings, which the cache keeps
resample_hz: null   # null is the median of their rates
window_s: 2.56
overlap: 0.5
