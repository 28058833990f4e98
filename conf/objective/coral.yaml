# Also draw the covariances of the training subjects together (Sun and Saenko 2016).
_target_: harlab.objectives.coral.Coral
weight: 1.0         # of the squared distance between two subjects' covariances, averaged over the pairs in a batch
