# The same as adapt=unlabelled, with labels for the first seconds of each activity.
defaults: [unlabelled, _self_]
labelled_s: 5
