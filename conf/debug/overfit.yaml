# @package _global_
# The same batch 100 times, without augmentation. A network that can learn reaches a training accuracy of 1.
defaults:
  - override /logger: csv

batch_size: 32
trainer:
  overfit_batches: 1
  max_epochs: 100
