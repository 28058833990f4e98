# Distances between subjects and between activities (Barshan and Yurtman 2016).
# With run=LOSO_RUN, also each subject's distance against their accuracy.
function: harlab.cli.tasks.variability.variability
dtw: false          # add full-length DTW, which takes minutes. Between activities, it is at zero mean.
dtw_preprocessings: [unit_range]  # between subjects; of raw, zero_mean, standardised and unit_range
length_s: null      # null is the shortest sequence
window_s: 5.0       # of the feature vectors
standing: standing  # the activity that shows how the units are mounted
padding: keep       # DSADS as the paper used it
