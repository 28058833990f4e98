# @package _global_
# Chen and Shen 2017: each sensor alone, and both.
defaults: [chen_shen, _self_]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data.sensors: '[linacc],[gyro],[linacc,gyro]'
