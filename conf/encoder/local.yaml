# streamnet's: strided convolutions that read under half a second on either side of a step.
_target_: harlab.networks.streamnet.LocalEncoder
widths: [48, 64]
size: 5
