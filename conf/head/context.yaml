# For a dense model: scores for every step, from dilated convolutions over a long context.
_target_: harlab.networks.streamnet.ContextHead
context_s: 30.0     # how far it reads on either side, at least
hidden: 64
dropout: 0.1
