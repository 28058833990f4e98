# The settings of evaluate.py. What it does is chosen with task=NAME.
defaults:
  - common
  - _self_
  - data: null      # null is the run's own data
  - read@read
  - decoder: null   # null is the model's own, which a model of windows lacks
  - logger: wandb
  - task: score
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

run: null           # a run folder, one fold's model.ckpt, or builtin:everyday
runs: null          # for task=compare: a list of run folders, or a sweep's folder
input: null         # for task=predict, task=adapt and task=inspect: a file, a folder or a zip
run_dir: null       # null is a new folder under runs/
trust: false        # let a checkpoint name code that is not a model part

hydra:
  help:
    header: |
      Score, apply or compare saved runs, or study a dataset. Installed, this is harlab-evaluate. For example:

        python evaluate.py run=OUT
        python evaluate.py task=inspect data=dsads data.root=DIR
