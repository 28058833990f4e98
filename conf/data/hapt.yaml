# Human Activities and Postural Transitions (Reyes-Ortiz et al. 2015). Not for commercial use.
_target_: harlab.recordings.public.hapt.Hapt
name: hapt
url: https://archive.ics.uci.edu/static/public/341/smartphone+based+recognition+of+human+activities+and+postural+transitions.zip
sha256: 4ac4ae064227c07045a99551876b54d204837e995e298b6488559e209b3deb09
transitions: false  # true adds the six short transitions to the six basic activities
resample_hz: null
window_s: 2.56
overlap: 0.5
moving: [descending_stairs, ascending_stairs, walking]
