# Test a run's checkpoints on their own folds again or, given other data, on that.
function: harlab.cli.tasks.score.score
label_map: {}       # {label in the data: class of the model}, where the names differ
