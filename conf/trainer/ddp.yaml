# DDP on two devices of one machine.
defaults: [default, _self_]
devices: 2
strategy: ddp
