# Reaches, turns, knocks and shaking at random moments, as of a hand that does other things meanwhile.
busy:
  _target_: harlab.augmentations.busy.Busy
  share: 0.7
  per_s: 1.0
  reach_m: 0.15
  turn_deg: 35
  knock: 2.0        # m/s²
  shake: 1.0        # m/s²
