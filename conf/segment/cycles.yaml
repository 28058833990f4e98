# Gait cycles (Chen and Shen 2017).
_target_: harlab.segments.cycles.Cycles
axis: gravity       # or magnitude, or the paper's z
neighbourhood_s: 0.5  # a step is the highest point within half of this on either side
height: 0.5         # m/s² that a step must exceed; the paper gives no value
drop: 0.3           # m/s² that it must stand above the lowest sample on each side
longest_s: 1.2      # steps this far apart make no cycle
steps: 2            # in one cycle: a stride; the paper has 1
unit: null          # null is the first selected unit
smooth: true
