# The likeliest class of each step alone.
_target_: harlab.decoding.average.Average
span_s: 0.0
