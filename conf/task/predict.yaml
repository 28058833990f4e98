# The timeline of input=FILE_OR_FOLDER; or, with data=..., of each labelled stream, with its score.
function: harlab.cli.tasks.predict.predict
smoothing_s: 0.0    # average the probabilities over this span
min_confidence: 0.0 # predict "unknown" below this
window_s: null      # for a model of whole recordings: classify sliding windows of this length
unit: null          # of a recording with several worn units, the one to use
checks: true        # mark not_worn, faulty and no_data, and check gravity and the rate. See docs/device-state.md.
calibrate: true     # correct the accelerometer's gains and offsets, where the recording shows them
annotations: null   # also write the bouts to be corrected: elan, label_studio, audacity, or a list of them
label_offset_s: 0.0 # for those files: the recording's time at the video's start. See docs/annotations.md.
label_map: {}       # {label in the data: class of the model}, where the names differ
