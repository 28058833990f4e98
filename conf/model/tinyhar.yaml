# @package _global_
# TinyHAR (Zhou et al. 2022), trained as bodynet is.
defaults:
  - bodynet
  - _self_
  - override /encoder: tinyhar
