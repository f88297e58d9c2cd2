# Due dates, assemblies and outsourcing, with the operators of chapter 5 of Rooyani's thesis.
# The chapter gives no sizes or probabilities, so these are chapter 4's (Table 4.14).
algorithm: 2sga
population: 2000
generations: 10000
stage1_generations: 2500
delays: true               # false gives the comparison of 5.4.2
scaling: initial
objectives: {asap_makespan: 1, asap_total_completion: 1, earliness_tardiness: 1}
selection: {method: tournament, tournament_size: 10}
crossover:
  mode: each
  single_point: 0.85       # the modified SCO, in the order ...
  delay_point: 0.85        # ... and in the delays
  assignment: 0.85         # the modified ACO, in the machines (stage 2) ...
  delay_exchange: 0.85     # ... and in the delays
  job_order: 0
  sublot_size_left: 0
  sublot_size_right: 0
  job_gene_sequence: 0
  sublot_gene_sequence: 0
  job_operation_sequence: 0
  sublot_operation_sequence: 0
mutation:
  assignment: 0.15         # AAM, stage 2
  swap: 0.15               # OSM
  delay_change: 0.15
  delay_flip: 0.15
  delay_swap: 0.15
  sublot_value: 0
  sublot_swap: 0
  gene_shift: 0
  operation_shift: 0
  workload: 0
migration: {interval: 30}
