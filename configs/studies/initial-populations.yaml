# Thesis 3.4.2: the mean makespan of a first population, by the way its machines are chosen.
config: ../chapter3.yaml
shops:
  - ../../data/setups.yaml
  - {preset: setups-20x10}
  - {preset: setups-20x20}
  - {preset: setups-50x20}
settings: {population: 1000, generations: 0}
factors:
  machines:
    random: {algorithm: rga, start: random}
    localization: {algorithm: rga, start: localization}
    greedy: {algorithm: 2sga}
compare: {measure: first_population}
budgets:
  short: {seeds: 2}
  full: {seeds: 40}
