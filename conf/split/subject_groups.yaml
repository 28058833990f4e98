# Four groups of subjects, or one subject at a time if there are fewer.
defaults: [subject_4fold, _self_]
or_fewer: true
