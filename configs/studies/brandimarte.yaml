# Thesis 3.4.3, Table 3.8: rga against 2sga on the ten shops of Brandimarte (1993).
# Name the folder that holds mk01.fjs to mk10.fjs with --benchmarks.
config: ../chapter3.yaml
shops:
  - {benchmark: "mk0?"}
  - {benchmark: mk10}
algorithms: [rga, 2sga]
budgets:
  short:
    seeds: 2
    settings: {population: 100, generations: 400, stage1_generations: 120, selection: {tournament_size: 3}}
  full: {seeds: 10}
