# The two-stage GA of chapter 3 of Rooyani's thesis, with parameter set 1 of Table 3.6.
# For its baseline, add --algorithm rga, and `start: localization` for the start of 3.4.2.
algorithm: 2sga
population: 2000
generations: 10000         # the chapter gives no figure; this is chapter 4's
stage1_generations: 3000
delays: false
selection: {method: tournament, tournament_size: 10}   # 0.005 of the population
crossover:
  mode: each               # every crossover is tried on every pair
  single_point: 0.95       # SCO
  job_order: 0.80          # JCO
  assignment: 0.95         # ACO, stage 2
  sublot_size_left: 0
  sublot_size_right: 0
  job_gene_sequence: 0
  sublot_gene_sequence: 0
  job_operation_sequence: 0
  sublot_operation_sequence: 0
mutation:
  assignment: 0.15         # AAM, stage 2
  swap: 0.15               # OSM
  sublot_value: 0
  sublot_swap: 0
  gene_shift: 0
  operation_shift: 0
  workload: 0
migration: {interval: 30}
