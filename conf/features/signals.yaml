# No features: the model reads the signals. The other choices start from these settings.
_target_: harlab.features.preparation.Preparation
extractor: null
compress: false     # logarithms of heavy-tailed features
scaling: null       # standard, minmax or null
clip: null          # the largest size of a scaled feature
pca: null           # the number of principal components
