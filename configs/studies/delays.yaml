# Thesis 5.4.2, Table 5.6: 2sga without and with intentional delays.
config: ../chapter5.yaml
shops:
  - {preset: delays-1}
  - {preset: delays-2}
  - {preset: delays-3}
  - {preset: delays-4}
  - {preset: delays-5}
  - {preset: delays-6}
  - {preset: delays-7}
factors:
  delays: [false, true]
compare: {measure: earliness_tardiness}
budgets:
  short:
    seeds: 2
    settings: {population: 200, generations: 600, stage1_generations: 150, selection: {tournament_size: 3}}
  full: {seeds: 10}
