# @package _global_
# One network of InceptionTime (Ismail Fawaz et al. 2020), trained as bodynet is.
defaults:
  - bodynet
  - _self_
  - override /encoder: inception
