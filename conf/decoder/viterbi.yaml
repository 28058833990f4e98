# The likeliest sequence of bouts, given how long each class's bouts were in training.
_target_: harlab.decoding.viterbi.Viterbi
evidence_s: 0.15    # this much of the steps counts as one observation; more gives fewer bouts
doubt: 0.2          # more asks more evidence for a bout of a class whose bouts were all long
shortest_share: 0.5 # a bout lasts at least this share of its class's short bouts in training,
shortest_s: 1.0     # or this long, whichever is less
lag_s: 1.0          # for a model with model.lookahead_s: how long it waits before it settles a step
