# Turn each unit.
rotation:
  _target_: harlab.augmentations.rotation.Rotation
  degrees: 10       # the standard deviation about each axis
