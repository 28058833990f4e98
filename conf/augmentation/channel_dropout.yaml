# Set channels to zero.
channel_dropout:
  _target_: harlab.augmentations.channel_dropout.ChannelDropout
  share: 0.1        # of the channels
