# Each subject alone: train on their recordings up to their first few examples of each class, and test on the rest.
_target_: harlab.splits.personal.FirstExamples
examples: 3         # of each class
