# harlab's own: one small convolutional network that all worn units share.
_target_: harlab.networks.bodynet.BodyEncoder
widths:             # with model=softdtw_nn, model.width sets the first two
  - ${oc.select:model.width,48}
  - ${.0}
  - 72
  - 96
strides: [2, 2, 2, 1]
size: 5             # of the filters, in steps
unit_dropout: 0.15
