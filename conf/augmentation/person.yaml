# Another pace, another size of movement, and another turn of each unit about the vertical.
person:
  _target_: harlab.augmentations.person.Person
  pace: 0.12
  vigour: 0.2
  heading_deg: 25
  tumbled: 0.0  # the share of units that are worn any way round
  posture_s: 0  # above 0, the size changes about the moving mean over this long, and not about the whole mean
  tilt_deg: 0   # a further turn about each axis
  shared: false # divide the sizes by the number of training subjects
