# Lot streaming with ten objectives, as in chapter 4 of Rooyani's thesis (Table 4.14).
algorithm: 2sga
population: 2000
generations: 10000
stage1_generations: 2500
delays: false
scaling: initial           # Eq. 4.59
objectives:
  makespan: 1
  max_sublot_flowtime: 1
  total_sublot_flowtime: 1
  max_job_flowtime: 1
  total_job_flowtime: 1
  max_finish_separation: 1
  total_finish_separation: 1
  max_workload: 1
  total_workload: 1
  workload_difference: 1
selection: {method: tournament, tournament_size: 10}   # 0.005 of the population
crossover:
  mode: one                        # one crossover is drawn for each pair
  sublot_size_left: 0.85           # SSC1
  sublot_size_right: 0.85          # SSC2
  job_gene_sequence: 0.85          # JLGSC, stage 1
  sublot_gene_sequence: 0.85       # SLGSC, stage 1
  job_operation_sequence: 0.85     # JLOSC, stage 2
  sublot_operation_sequence: 0.85  # SLOSC, stage 2
  assignment: 0.85                 # MAC, stage 2
  single_point: 0
  job_order: 0
mutation:
  sublot_value: 0.15               # SGVM
  sublot_step: 0.15                # its largest step; the thesis advises 0.1 to 0.2
  sublot_swap: 0.15                # SGSM
  gene_shift: 0.15                 # OGSM, stage 1
  operation_shift: 0.15            # OSSM, stage 2
  assignment: 0.15                 # ROAM, stage 2
  workload: 0.15                   # IOAM, stage 2
  swap: 0
migration: {interval: 30}
