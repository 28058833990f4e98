# No features: the model reads the signals. The other choices start from these settings.
# The steps run in this order: canonical_frame, the extractor, templates, compress, selection_alpha, adaptation,
# scaling, clip, pca, copies, smote.
_target_: harlab.features.preparation.Preparation
extractor: null
canonical_frame: false  # true makes the way that a device is turned irrelevant, and hides posture
copies: 0           # changed copies of each training segment
augmentation:       # how they are changed
  _target_: harlab.augmentations.standard.Standard
  gain: 0.1
  offset: 0.0
  rotation_deg: 10
  time_warp: 0.1
templates: false    # DTW distances to a template of each class
compress: false     # logarithms of peaks, variances and kurtoses; autocorrelations are divided by the variance
selection_alpha: null  # the level of Kolmogorov–Smirnov selection
# 1 standardises each subject by their own unlabelled segments. That fails unless they do every activity, and
# cannot stream, so prefer docs/adapting.md.
adaptation: 0
scaling: null       # standard, minmax or null
clip: null          # the largest size of a scaled feature
pca: null           # the number of principal components; with too few features or examples, all that exist, with a note
smote: null         # grow the smallest class this many times
smote_k: 3          # the neighbours that it draws on
