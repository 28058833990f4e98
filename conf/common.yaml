# Settings that both commands have.
data:
  root: null        # the folder or zip; null downloads a public dataset
  subjects: null    # null keeps all; or a list, such as [p1,p2]. A number picks the name that ends with it.
  activities: null  # the classes to keep
  units: null       # worn devices, such as [torso,left_leg]
  sensors: null     # of acc, linacc, gyro, mag and quat; linacc is derived if there is only acc
  without: null     # recordings to leave out, by name
  where: {}         # by metadata, as in +data.where.side=left
  units_as_placements: false  # true makes each worn unit a recording of its own, with the metadata placement
  between_labels: null  # what time without a label is: background or unknown; null is what the reader knows
  background: null  # labels that mean background, such as [other,pause]
  unknown: null     # labels that mean unknown, whose time is neither trained on nor scored

cache_dir: null     # null is $HARLAB_CACHE, or else ~/.cache/harlab
threads: null       # for torch, BLAS and harlab's kernels; null is $OMP_NUM_THREADS, or else every core

hydra:
  output_subdir: null
  run:
    dir: .
  job:
    chdir: false
  help:
    template: |
      ${hydra.help.header}
      Choices (group=name):

      $APP_CONFIG_GROUPS
      Settings (key=value):

      $CONFIG
      The files in ${hydra.runtime.config_sources[1].path} explain each setting.
      Add your own configs with --config-dir DIR. See --hydra-help for sweeps and launchers.
