# Thesis 4.4.3, Figures 4.16 to 4.18: the selection methods, on a shop of the size of its problem 4.
config: ../chapter4.yaml
shops: [{preset: lots-40x25}]
factors:
  selection:
    tournament of 3: {selection: {method: tournament, tournament_size: 3}}
    tournament of 10: {selection: {method: tournament, tournament_size: 10}}
    tournament of 40: {selection: {method: tournament, tournament_size: 40}}
    ranking: {selection: {method: ranking}}
    below_worst: {selection: {method: proportional, transform: below_worst}}  # Eq. 4.62
    reciprocal: {selection: {method: proportional, transform: reciprocal}}    # Eq. 4.60
    mirrored: {selection: {method: proportional, transform: mirrored}}        # Eq. 4.61
budgets:
  short:
    seeds: 4
    settings: {population: 80, generations: 200, stage1_generations: 50}
  full: {seeds: 10}
