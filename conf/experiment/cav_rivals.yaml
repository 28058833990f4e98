# @package _global_
# CAV beside its ablations, the paper's rivals and two windowed models.
# See docs/papers/younes.md.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: cav,cav_paper,cav_histogram,cav_transitions,sax_motifs,topic_model,boosting,mlp,softdtw_nn
      split: loso,subject_holdout,variation_narrowed
