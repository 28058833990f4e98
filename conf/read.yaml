# What the reader of your own files would otherwise conclude by itself. See docs/own-data.md.
encoding: null
separator: null
decimal: null
header_line: null
time_column: null   # a name, or none
time_unit: null     # s, ms, us, ns, min or days
day_first: null
rate_hz: null       # for files with no time column
sensor: null        # of bare x, y, z columns
acc_unit: null      # m/s2, g or mg
gyro_unit: null     # rad/s, deg/s or mdeg/s
gravity: null       # whether the acceleration includes it
columns: null       # a list of channel names, or {column: channel}
files: null         # {file: unit, sensor or ignore}
max_gap_s: 1.0      # a longer gap splits the stream
resample_hz: null
