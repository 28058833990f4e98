# The likeliest class of each step, after a moving average of the probabilities.
_target_: harlab.decoding.average.Average
span_s: 1.0         # the length of the average
