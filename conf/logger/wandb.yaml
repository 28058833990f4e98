# A run for each fold, and a summary run with the mean curves, the confusion matrix and the tables.
project: null       # NAME or TEAM/NAME; null is $WANDB_PROJECT, or else harlab
entity: null        # the team
mode: null          # null is what wandb is set to; without a login it is offline
timeout_s: 20       # then an online run goes offline

wandb:              # Add arguments of the logger or of wandb.init here, as in +logger.wandb.tags=[first].
  _target_: pytorch_lightning.loggers.WandbLogger
  project: ${..project}
  entity: ${..entity}
  mode: ${..mode}
  timeout_s: ${..timeout_s}
