# @package _global_
# The dense model beside the models of windows, on whole recordings. Each run also scores itself without its decoder.
defaults:
  - override /segment: streams
  - override /split: subject_groups
  - override /logger: csv

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: streamnet,ensemble,bodynet,softdtw_nn,cav
