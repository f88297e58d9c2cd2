# Thesis 3.4.6: one island against many, on a shop of the size of its problem 5.
# Every island has the same population and generations, so more islands do more work.
config: ../chapter3.yaml
shops: [{preset: setups-70x30}]
algorithms: [rga, 2sga]
settings:
  migration: {interval: 30, density: 0.5, migrants: 2, choice: best, replacement: worst}
budgets:
  short:
    ranks: [1, 4]
    seeds: 3
    settings: {population: 50, generations: 300, stage1_generations: 90, selection: {tournament_size: 3}}
  full:
    ranks: [1, 48]
    seeds: 10
    settings: {population: 1000, selection: {tournament_size: 5}, migration: {density: 0.05}}
