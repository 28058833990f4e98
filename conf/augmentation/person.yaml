# Another pace, another size of movement, and another turn of each unit about the vertical.
person:
  _target_: harlab.augmentations.person.Person
  pace: 0.12
  vigour: 0.2
  heading_deg: 25
  tumbled: 0.0  # the share of units that are worn any way round
