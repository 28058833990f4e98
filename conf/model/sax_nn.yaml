# @package _global_
# The nearest reference string: sax_mindist, sax_euclidean, sax_levenshtein or sax_dtw.
defaults: [figo, _self_]

model:
  metric: sax_levenshtein
