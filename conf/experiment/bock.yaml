# @package _global_
# HAPT as Bock, Möller and Van Laerhoven 2024 test it: LOSO, twelve classes and background, the accelerometer alone.
# Their F1 is subject_sample_macro_f1 in results.json, and their mAP is subject_event_map.
defaults:
  - override /data: hapt
  - override /model: streamnet
  - override /split: loso

data:
  transitions: true
  sensors: [acc]
