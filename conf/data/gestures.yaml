# Arm gestures with pauses between them (Bulling, Blanke and Schiele 2014). Get it from their ActRecTut repository.
_target_: harlab.recordings.public.gestures.Gestures
name: gestures
resample_hz: null
window_s: 2.0
overlap: 0.5
