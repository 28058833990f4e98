# Arguments of Lightning's Trainer. Add others with +trainer.NAME=VALUE.
max_epochs: 20
accelerator: auto  # CUDA if there is one, else the CPU
devices: 1
strategy: auto
precision: 32-true  # any of Lightning's; auto is bf16-mixed on hardware that has it, except for recurrent layers on CUDA
