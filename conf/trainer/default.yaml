# Arguments of Lightning's Trainer. Add others with +trainer.NAME=VALUE.
max_epochs: 20      # null follows at_least
accelerator: auto   # CUDA if there is one, else the CPU. Never a Mac's MPS, where torch trains some layers wrongly.
devices: 1
strategy: auto
# Any of Lightning's. auto is bf16-mixed on hardware that has it, except for recurrent layers on CUDA.
# Under 16-true, Adam's default eps rounds to zero: add +model.optimizer.eps=1e-3.
precision: 32-true
