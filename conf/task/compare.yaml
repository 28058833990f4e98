# Compare 'runs=[OUT,OUT2]', or runs=SWEEP_FOLDER.
function: harlab.cli.tasks.compare.compare
metric: accuracy    # or macro_f1: what the intervals, tests and charts use
show_tests: true    # in the terminal, if they are few
