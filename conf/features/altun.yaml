# The 26 features per channel of Altun et al. 2010: 1170 on DSADS.
defaults: [signals, _self_]
extractor:
  _target_: harlab.features.altun.AltunFeatures
copies: 3
compress: true
scaling: standard
clip: 3.0
