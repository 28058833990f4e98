# @package _global_
# Younes, Jones and Martin 2018, analysis 3: two thirds of the subjects, 20 times.
# Add split.balance=gender if the data has that column.
# See docs/papers/younes.md.
defaults:
  - override /model: cav
  - override /split: subject_holdout
