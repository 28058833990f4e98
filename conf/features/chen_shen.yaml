# Table 4 of Chen and Shen 2017: 89 features for two sensors and five classes.
defaults: [signals, _self_]
extractor:
  _target_: harlab.features.chen_shen.ChenShenFeatures
templates: true
selection_alpha: 0.05
scaling: standard
