# Zhou et al. 2022.
_target_: harlab.networks.tinyhar.TinyHar
filters: 20         # of each convolution
size: 5             # their length, in samples
dropout: 0.1
forms: true         # each channel also without its mean, and standardised in the window, as bodynet has it
