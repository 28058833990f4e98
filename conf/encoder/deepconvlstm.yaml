# Ordóñez and Roggen 2016.
_target_: harlab.networks.deepconvlstm.DeepConvLstm
filters: 64         # of each convolution
size: 5             # their length, in samples
cells: 128          # of each LSTM
dropout: 0.5
forms: true         # each channel also without its mean, and standardised in the window, as bodynet has it
