# Hide stretches of time.
time_mask:
  _target_: harlab.augmentations.time_mask.TimeMask
  share: 0.2        # the longest, of the segment
  masks: 1          # how many; each is filled with the channel's mean
