# @package _global_
# The pipeline of Chen and Shen 2017, on the activities that have steps.
# See docs/papers/chen-shen.md.
defaults:
  - override /data: motionsense
  - override /segment: cycles
  - override /features: chen_shen
  - override /model: chen_forest
  - override /split: rest_to_one

data:
  sensors: [linacc, gyro]
  activities: ${data.moving}
