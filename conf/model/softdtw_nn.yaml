# @package _global_
# bodynet's encoder, with learned prototypes under soft-DTW. Its report shows the match behind a decision.
defaults:
  - bodynet
  - _self_
  - override /head: softdtw

model:
  _target_: harlab.models.softdtw_nn.SoftDtwNeighbours
  discriminant: 0.0   # so that the match that it shows is the whole reason
  prototypes: 2       # for each class
  embedding: null     # none, channels or conv take the place of the encoder
  width: 48           # of the encoder's first layers
  gamma: 1.0        # the softness of the alignment
  band: null        # the Sakoe–Chiba radius, in steps
