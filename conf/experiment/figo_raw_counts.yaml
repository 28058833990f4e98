# @package _global_
# Figo et al. 2010 on simulated raw counts of their Wii Remote, offset included, as their thresholds imply.
# See docs/papers/figo.md.
defaults: [figo, _self_]

model:
  raw_counts: true
measure_cost: false  # it would time the simulation, which a device does not need
