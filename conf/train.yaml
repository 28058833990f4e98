# Later entries win: a model may change the trainer, and an experiment anything.
defaults:
  - common
  - _self_
  - data: watch
  - segment: windows
  - features: altun
  - split: loso
  - trainer: default
  - logger: wandb
  - model: mlp
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

seed: 0
run_dir: null       # null is a new folder under runs/
batch_size: 256

data:
  window_s: 2.56    # what segment=windows uses unless told otherwise
  overlap: 0.5
  moving: null      # the activities that have steps, for experiments on cycles
split:
  fold: null        # run only this fold, by its index from 0 or its name

early_stopping:     # of networks, on held-out training subjects
  enabled: false
  subject_share: 0.2
  patience: 5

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
