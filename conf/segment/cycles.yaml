# Gait cycles (Chen and Shen 2017).
_target_: harlab.segments.cycles.Cycles
axis: gravity       # or magnitude, or the paper's z
neighbourhood_s: 0.5
height: 0.5         # m/s²
drop: 0.3           # m/s²
longest_s: 1.2
steps: 2            # in one cycle: a stride; the paper has 1
unit: null          # null is the first selected unit
smooth: true
