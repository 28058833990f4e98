# Compare 'runs=[OUT,OUT2]', or runs=SWEEP_FOLDER.
function: harlab.cli.tasks.compare.compare
# What the intervals, tests and charts use: accuracy or macro_f1; for streams also sample_macro_f1, event_f1,
# event_map or reordered_event_f1.
metric: null        # null is accuracy, or event_f1 for streams
show_tests: true    # in the terminal, if they are few
