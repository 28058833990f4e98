# What the reader of your own files would otherwise conclude by itself. See docs/reading.md.
encoding: null      # of a text file
separator: null     # between its cells
decimal: null       # the decimal mark
header_line: null   # the line that names the columns
time_column: null   # a name, or none
time_unit: null     # s, ms, us, ns, min or days
day_first: null     # whether dates have the day before the month
rate_hz: null       # for files with no time column
sensor: null        # of bare x, y, z columns
acc_unit: null      # m/s2, g or mg
gyro_unit: null     # rad/s, deg/s or mdeg/s
gravity: null       # whether the acceleration includes it
columns: null       # a list of channel names, or {column: channel}
files: null         # {file: unit, sensor or ignore}
max_gap_s: 1.0      # a longer gap splits the stream
resample_hz: null   # null keeps the measured rate
round_rate: null    # true resamples to a round rate, if one is within 1% of the measured rate
acc_scale: null     # for a converter's counts: the counts for 1 g
acc_zero: null      # and the count for 0 g; null is 0
gyro_scale: null    # the counts for 1 deg/s
gyro_zero: null     # and the count for no turning; null is 0
reverse_acc: null   # whether the acceleration has iOS's sign; null follows the platform that the files name
timezone: null      # such as Europe/Oslo: for times since 1970 (null is UTC), and clocks that ignore summer time
hold_sleep: null    # false leaves an ActiGraph's idle sleep as a gap; null repeats the last sample, as its CSV does
epoch: null         # the year or date that a time column counts from; null is 1970
adapters: null      # your own formats, such as [my_formats.acme]; see docs/extending.md
