"""The models. Checkpoints name these classes by their paths, so ``compat.paths`` lists any that move.

Bases, each built on the one before:
    ``contract``        what every model is: ``Recogniser``, ``OnePassModel``, and how one is stored
    ``gradient``        a model that Lightning trains
    ``signal_network``  one that reads signals, written as a single class
    ``assembled``       ``Network``, of an encoder and a head, with the helpers ``discriminant`` and ``prototypes``

    ``whole`` is the base of one-pass models of whole recordings.

Recognisers, each a file, or a package with its helpers:
    networks            ``mlp``, ``ensemble_bodynet``; all others are a ``Network`` with other parts
    one pass            ``ensemble``, ``estimator`` (with ``classical``), ``dtw_nn``, ``figo``, ``threshold``
    whole recordings    ``cav``, ``rivals``
    streams             ``dense``; ``spotter``, which shares ``barycentre`` with ``dtw_nn``

``parts`` lists what the settings chose: see ``harlab.networks``, ``harlab.objectives`` and ``harlab.augmentations``.
"""
