# Thesis 3.4.5: each stage alone, and one after the other, on a shop of the size of its problem 5.
config: ../chapter3.yaml
shops: [{preset: setups-70x30}]
budgets:
  short:
    seeds: 6
    settings: {population: 50, generations: 600, selection: {tournament_size: 3}}
    factors:
      stages:
        first only: {stage1_generations: 600}
        second only: {algorithm: rga}
        both: {stage1_generations: 180}
  full:
    seeds: 40
    factors:
      stages:
        first only: {stage1_generations: 10000}
        second only: {algorithm: rga}
        both: {stage1_generations: 3000}
