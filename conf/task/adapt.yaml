# The model of run=..., adapted to the one person of input=FILE_OR_FOLDER or of data=... See docs/adapting.md.
function: harlab.cli.tasks.adapt.adapt
unit: null          # of a recording with several worn units, the one to use
checks: true        # as task=predict does: mend the signal, and leave out time that is not_worn or faulty
calibrate: true     # correct the accelerometer's gains and offsets, where the recording shows them
label_map: {}       # {label in the recordings: class of the model}, where the names differ
