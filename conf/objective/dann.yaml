# Also make the training subjects impossible to tell apart (Ganin et al. 2016). A small network learns to name the
# subject from the embedding, and its gradient reaches the encoder reversed.
_target_: harlab.objectives.dann.Dann
weight: 0.1         # the final size of the reversed gradient, which grows from 0 by the paper's schedule
hidden: 64          # the discriminator's width
