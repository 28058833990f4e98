# @package _global_
# Figo et al. 2010: every metric alone, on two and on three activities, with its cost.
# See docs/papers/figo.md.
defaults:
  - override /data: dsads
  - override /model: figo
  - override /logger: csv

data:
  units: [right_leg]  # nearest to a trouser pocket
  sensors: [acc]
  window_s: 2.56
  overlap: 0.5
measure_cost: true

figures: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data.activities: '[walking,running],[walking,running,jumping]'
      model.metric: >-
        mean,std,median,range,maximum,minimum,rms,integration,correlation,cross_correlation,differences,
        zero_crossings,sma,svm,dsvm,energy,entropy,coefficient_sum,dominant_frequency,wavelet,tilt,step_rate,
        sax_mindist,sax_euclidean,sax_levenshtein,sax_dtw
