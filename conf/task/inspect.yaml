# Summarise and audit a dataset.
function: harlab.cli.tasks.inspect.inspect
