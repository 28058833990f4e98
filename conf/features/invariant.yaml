# Altun's features of raw and derived channels, correlations between channels, and random convolutions.
defaults: [signals, _self_]
extractor:
  _target_: harlab.features.invariant.InvariantFeatures
  convolutions: 500  # how many random ones
compress: true
scaling: standard
clip: 3.0
