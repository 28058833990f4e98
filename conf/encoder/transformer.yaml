# A small transformer over patches of the signal.
_target_: harlab.networks.transformer.Transformer
width: 64           # of a token
depth: 3            # the blocks of self-attention
heads: 4            # of attention
dropout: 0.0
forms: true         # each channel also without its mean, and standardised in the window, as bodynet has it
