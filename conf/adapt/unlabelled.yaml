# Adapt the model to each tested person, with their own recordings, before it is tested. See docs/adapting.md.
labelled_s: 0       # the first seconds of each activity have their label, and are never tested
gap_s: 5            # nor is this much beside them
unlabelled: true    # false adapts to the labelled seconds alone
held_out: false     # true adapts to the first half of each activity, and tests on the second
activities: null    # the person does only this many at a time, drawn at random; null is all
half_labelled: false  # true gives labels for half of the activities, and tests the others; then the other way round
curves:             # other values, each measured with the same models on the same test set, and plotted
  labelled_s: []
  activities: []
