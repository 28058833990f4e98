# @package _global_
# DeepConvLSTM (Ordóñez and Roggen 2016), trained as bodynet is.
defaults:
  - bodynet
  - _self_
  - override /encoder: deepconvlstm
