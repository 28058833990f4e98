# Summarise and audit a dataset; or, with input=FILE_OR_FOLDER, check the device that made a recording.
function: harlab.cli.tasks.inspect.inspect
