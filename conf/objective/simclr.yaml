# @package _global_
# Pretraining without labels: two views of a window should lie near each other.
objective:
  _target_: harlab.objectives.simclr.SimClr
  temperature: 0.2  # of the contrastive loss
  crop: 0.7         # the share of the window that a view keeps
  rotation_deg: 30  # how far a view is turned
  gain: 0.15        # and scaled

unlabelled: true
