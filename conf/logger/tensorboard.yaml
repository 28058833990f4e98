# folds/<name>/tensorboard, to view with tensorboard --logdir RUN. It needs harlab's extra, tensorboard.
tensorboard:
  _target_: pytorch_lightning.loggers.TensorBoardLogger
  name: tensorboard
  version: ""
  default_hp_metric: false
