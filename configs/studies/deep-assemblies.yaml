# Thesis 5.4.4: 100 jobs in six levels of assemblies; and, beyond the thesis, in ten.
config: ../chapter5.yaml
shops: [{preset: assembly-100x30}, {preset: assembly-100x50}]
budgets:
  short:
    seeds: 3
    settings: {population: 200, generations: 600, stage1_generations: 150, selection: {tournament_size: 3}}
  full: {seeds: 10}
