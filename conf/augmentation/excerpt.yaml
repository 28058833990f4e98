# A part of each segment, from a random start and at a random, varying speed.
excerpt:
  _target_: harlab.augmentations.excerpt.Excerpt
  share: 0.8
  pace: 0.12
  warp: 0.15
