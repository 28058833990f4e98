# @package _global_
# A small transformer, trained as bodynet is.
defaults:
  - bodynet
  - _self_
  - override /encoder: transformer
