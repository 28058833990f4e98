_target_: harlab.runs.tracking.WandbTracker
project: harlab
entity: null
mode: null          # null is $WANDB_MODE, or else online with a login and offline without
timeout_s: 20       # then an online run goes offline
