# As in Barshan and Yüksek 2014: scaled to [0, 1], then 30 principal components.
defaults: [signals, _self_]
extractor:
  _target_: harlab.features.altun.AltunFeatures
scaling: minmax
pca: 30
