# Thesis 4.4.1: each of the ten objectives alone, and all of them together.
config: ../chapter4.yaml
shops:
  - ../../data/lot_streaming.yaml
  - {preset: lots-40x25}
factors:
  minimized:
    all ten: {}
    makespan: {objectives: makespan}
    max_sublot_flowtime: {objectives: max_sublot_flowtime}
    total_sublot_flowtime: {objectives: total_sublot_flowtime}
    max_job_flowtime: {objectives: max_job_flowtime}
    total_job_flowtime: {objectives: total_job_flowtime}
    max_finish_separation: {objectives: max_finish_separation}
    total_finish_separation: {objectives: total_finish_separation}
    max_workload: {objectives: max_workload}
    total_workload: {objectives: total_workload}
    workload_difference: {objectives: workload_difference}
budgets:
  short:
    seeds: 2
    settings: {population: 50, generations: 300, stage1_generations: 75, selection: {tournament_size: 3}}
  full: {seeds: 10}
