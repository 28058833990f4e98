# The settings of train.py. Later defaults win: a model may change the trainer, and an experiment anything.
defaults:
  - common
  - _self_
  - data: watch
  - segment: windows
  - features: altun
  - split: loso
  - decoder: viterbi  # under segment=streams
  - trainer: default
  - logger: wandb
  - callbacks: null
  - augmentation: null
  - encoder: null
  - head: null
  - objective: supervised
  - model: mlp
  - start: null
  - adapt: null
  - experiment: null
  - debug: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

seed: 0             # decides the folds and the models; the same seed gives the same predictions on the same CPU
run_dir: null       # null is a new folder under runs/
batch_size: 256     # of a network's training, on each device
# of networks: 1 draws every class equally often, and 0 every example. A dense model also balances the datasets.
balanced_sampling: 0.0
at_least:           # how long a network trains if trainer.max_epochs is null
  epochs: 4         # passes over the training data
  steps: 900        # of the optimiser, however many devices share one

data:
  window_s: 2.56    # what segment=windows uses unless told otherwise; null is whole recordings
  overlap: 0.5      # the share of a window that the next one repeats
  moving: null      # the activities that have steps, for experiments on cycles
split:
  fold: null        # run only this fold, by its index from 0 or its name
  labels_per_class: null  # train on only this many labelled segments of each class

# Starting a network from a stored encoder.
init: null          # a run folder, a checkpoint, builtin:everyday; or pretrain:OBJECTIVE, on each fold's own data
freeze: false       # true trains only the new head
init_lr_share: null # the encoder's share of the learning rate; null is 0.1, or 0 with under 1,000 labels
unlabelled: false   # also train on the windows that have no label; the objectives that need them set this

callbacks: {}       # Lightning's, each under a name: +callbacks.NAME._target_=CLASS
augmentation: {}    # transforms of a training batch, each under a name, in order

# A search is a sweep by any sweeper but Hydra's basic one, such as hydra/sweeper=optuna.
validation:
  subject_share: null  # of each fold's training subjects, who are held out and scored; null is 0, or 0.2 in a search
  metric: null      # what a search maximises: macro_f1 (null) or accuracy; of streams also event_f1 or event_map
test: null          # false leaves the test subjects untouched; null is true, or false in a search

early_stopping:     # of networks: short for validation subjects with callbacks=early_stopping
  enabled: false    # true switches both on
  subject_share: 0.2
  patience: 5       # in validations

root_holds_datasets: false  # true if data.root holds a folder for each dataset, as for experiment=leaderboard
figures: true       # false leaves them out of the page, which saves a second
measure_cost: false # time the whole path from a window's signal to its class

hydra:
  sweep:
    dir: ${oc.env:HARLAB_SWEEP_DIR,runs}  # set by the callback
    subdir: .
  callbacks:
    sweep:
      _target_: harlab.cli.sweep.SweepPlanner
  help:
    header: |
      Train and test an activity recogniser, fold by fold. Installed, this is harlab-train. For example:

        python train.py data=dsads data.root=DIR model=mlp split=loso run_dir=OUT
