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
run_dir: runs/${now:%Y-%m-%d_%H-%M-%S}_${data.name}_${model.name}
batch_size: 256

data:
  name: ${hydra:runtime.choices.data}
  window_s: 2.56    # what segment=windows uses unless told otherwise
  overlap: 0.5
model:
  name: ${hydra:runtime.choices.model}
split:
  name: ${hydra:runtime.choices.split}
  fold: null        # run only this fold, by its index from 0 or its name

early_stopping:     # of networks, on held-out training subjects
  enabled: false
  subject_share: 0.2
  patience: 5

hydra:
  help:
    header: |
      Train and test an activity recogniser, fold by fold. For example:

        python train.py data=dsads data.root=DIR model=mlp split=loso run_dir=OUT
