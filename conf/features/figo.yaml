# The cheap metrics of Figo et al. 2010, for each accelerometer.
defaults: [signals, _self_]
extractor:
  _target_: harlab.features.figo.FigoMetrics
  metrics: null     # null is all 22; or a name, or a list
scaling: standard
