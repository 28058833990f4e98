# Shoulder exercises on a smartwatch (Burns et al. 2018). It is installed with harlab.
_target_: harlab.recordings.public.watch.Watch
name: watch
resample_hz: null
window_s: 5.0
overlap: 0.5
