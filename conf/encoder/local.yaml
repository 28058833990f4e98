# streamnet's: strided convolutions that read under half a second on either side of a step.
_target_: harlab.networks.streamnet.LocalEncoder
widths: [48, 64]    # the channels of each layer
size: 5             # of the filters, in steps
