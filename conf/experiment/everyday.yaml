# @package _global_
# Trains builtin:everyday. data.root holds dsads/, motionsense/ and wisdm/. docs/everyday.md is its card.
defaults:
  - override /data: combined
  - override /model: bodynet
  - override /objective: exposure
  - override /augmentation: [gentle, person, device]
  - override /split: subject_holdout
  - override /logger: csv

data:
  sources: [dsads, motionsense, wisdm, {name: wisdm, device: phone}]
  resample_hz: 25
  window_s: 5.0
  overlap: 0.5
split:
  train_share: 0.85
  repeats: 1
  balance: dataset
features:
  canonical_frame: true
encoder:
  strides: [1, 2, 2, 2]
model:
  optimizer:
    _target_: torch.optim.AdamW
  optional_sensors: [gyro]
  class_weighting: 0.0
  discriminant: 0.0   # it would be confident about movement of no class
  augmentation:
    gain: 0.03
    rotation_deg: 0
augmentation:
  person:
    pace: 0.15
    vigour: 0.35
    heading_deg: 0
objective:
  weight: 0.3
balanced_sampling: 1.0
batch_size: 64
trainer:
  precision: 32-true
at_least:
  epochs: 1
  steps: 4000
