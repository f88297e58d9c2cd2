# Thesis 4.4.3, Table 4.16: one probability for all six mutations, crossed with one for all seven crossovers.
config: ../chapter4.yaml
shops: [{preset: lots-40x25}]
compare: {anova: [mutation, crossover]}
seeds: 5
budgets:
  short:
    settings: {population: 50, generations: 200, stage1_generations: 50, selection: {tournament_size: 3}}
    factors:
      mutation:
        0.05: &m005 {mutation: {sublot_value: 0.05, sublot_swap: 0.05, gene_shift: 0.05,
          operation_shift: 0.05, assignment: 0.05, workload: 0.05}}
        0.35: &m035 {mutation: {sublot_value: 0.35, sublot_swap: 0.35, gene_shift: 0.35,
          operation_shift: 0.35, assignment: 0.35, workload: 0.35}}
        0.55: &m055 {mutation: {sublot_value: 0.55, sublot_swap: 0.55, gene_shift: 0.55,
          operation_shift: 0.55, assignment: 0.55, workload: 0.55}}
      crossover:
        0.75: &c075 {crossover: {sublot_size_left: 0.75, sublot_size_right: 0.75, assignment: 0.75,
          job_gene_sequence: 0.75, sublot_gene_sequence: 0.75,
          job_operation_sequence: 0.75, sublot_operation_sequence: 0.75}}
        0.90: &c090 {crossover: {sublot_size_left: 0.90, sublot_size_right: 0.90, assignment: 0.90,
          job_gene_sequence: 0.90, sublot_gene_sequence: 0.90,
          job_operation_sequence: 0.90, sublot_operation_sequence: 0.90}}
        1.00: &c100 {crossover: {sublot_size_left: 1.00, sublot_size_right: 1.00, assignment: 1.00,
          job_gene_sequence: 1.00, sublot_gene_sequence: 1.00,
          job_operation_sequence: 1.00, sublot_operation_sequence: 1.00}}
  full:
    factors:
      mutation:
        0.05: *m005
        0.15: {mutation: {sublot_value: 0.15, sublot_swap: 0.15, gene_shift: 0.15,
          operation_shift: 0.15, assignment: 0.15, workload: 0.15}}
        0.25: {mutation: {sublot_value: 0.25, sublot_swap: 0.25, gene_shift: 0.25,
          operation_shift: 0.25, assignment: 0.25, workload: 0.25}}
        0.35: *m035
        0.45: {mutation: {sublot_value: 0.45, sublot_swap: 0.45, gene_shift: 0.45,
          operation_shift: 0.45, assignment: 0.45, workload: 0.45}}
        0.55: *m055
      crossover:
        0.75: *c075
        0.80: {crossover: {sublot_size_left: 0.80, sublot_size_right: 0.80, assignment: 0.80,
          job_gene_sequence: 0.80, sublot_gene_sequence: 0.80,
          job_operation_sequence: 0.80, sublot_operation_sequence: 0.80}}
        0.85: {crossover: {sublot_size_left: 0.85, sublot_size_right: 0.85, assignment: 0.85,
          job_gene_sequence: 0.85, sublot_gene_sequence: 0.85,
          job_operation_sequence: 0.85, sublot_operation_sequence: 0.85}}
        0.90: *c090
        0.95: {crossover: {sublot_size_left: 0.95, sublot_size_right: 0.95, assignment: 0.95,
          job_gene_sequence: 0.95, sublot_gene_sequence: 0.95,
          job_operation_sequence: 0.95, sublot_operation_sequence: 0.95}}
        1.00: *c100
