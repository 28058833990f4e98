# WISDM 2019 (Weiss et al. 2019).
_target_: harlab.recordings.public.wisdm.Wisdm
name: wisdm
url: https://archive.ics.uci.edu/static/public/507/wisdm+smartphone+and+smartwatch+activity+and+biometrics+dataset.zip
sha256: 6e0147f181d8f5275918db65eeb9dc842a0185d37cb6b2f30cbf74ee6e205469
device: watch       # or phone
resample_hz: 20
window_s: 5.0
overlap: 0.5
moving: [stairs, walking, jogging]
