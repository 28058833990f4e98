# folds/<name>/metrics.csv. It is a little quicker than wandb.
csv:
  _target_: pytorch_lightning.loggers.CSVLogger
