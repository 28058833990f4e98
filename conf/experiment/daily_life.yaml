# @package _global_
# Trains builtin:daily_life. data.root holds dsads/, motionsense/, tug/ and wisdm/. docs/daily-life.md is its card.
defaults:
  - override /data: combined
  - override /model: streamnet
  - override /encoder: upright
  - override /augmentation: [person, device, busy]
  - override /split: none
  - override /logger: csv

data:
  sources: [dsads, motionsense, wisdm, {name: wisdm, device: phone}, tug, {name: tug, device: watch}, watch]
  resample_hz: 20
  labels:
    dsads:
      standing_in_elevator: still
      treadmill_inclined: null
      stepper: other
      cross_trainer: other
      cycling_horizontal: other
      cycling_vertical: other
      rowing: other
      jumping: other
      basketball: null
    wisdm:
      typing: still
      writing: still
      brushing_teeth: still
      eating_soup: still
      eating_chips: still
      eating_pasta: still
      eating_sandwich: still
      drinking: still
      clapping: still
      folding_clothes: still
      playing_catch: null
      dribbling: other
      kicking: null
    tug:
      turning: walking
      sit_to_stand: still
      stand_to_sit: still
    watch:
      pendulum: other
      abduction: other
      forward_elevation: other
      internal_rotation: other
      external_rotation: other
      trapezius_extension: other
      upright_row: other
model:
  optional_sensors: [gyro]
  example_s: 24.0
  piece_s: [1.5, 12.0]
  cut_share: 1.0
  whole_share: 0.0
  step_s: 0.2
head:
  context_s: 3.0
augmentation:
  person:
    pace: 0.15
    vigour: 0.4
    heading_deg: 0
    posture_s: 2
decoder:
  evidence_s: 0.3
  doubt: 0.5        # of stairs, running and other; walking stays cheap, since TUG's walks are short
  shortest_s: 3.0
balanced_sampling: 0.8
batch_size: 32
trainer:
  precision: 32-true
at_least:
  epochs: 1
  steps: 1500
