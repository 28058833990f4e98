# Freezing of gait in Parkinson's disease (Bächlin et al. 2010). Get it from the UCI archive, dataset 245.
_target_: harlab.recordings.public.daphnet.Daphnet
name: daphnet
resample_hz: null
window_s: 2.56
overlap: 0.5
