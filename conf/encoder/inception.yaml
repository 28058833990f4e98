# One network of InceptionTime (Ismail Fawaz et al. 2020).
_target_: harlab.networks.inception.Inception
filters: 32         # of each convolution
sizes: [10, 20, 40]  # their lengths, in samples
blocks: 2           # of three modules and a shortcut
forms: true         # each channel also without its mean, and standardised in the window, as bodynet has it
