# Thesis 4.4.2: rga against 2sga with sublots and ten objectives, at the sizes of Table 4.13.
config: ../chapter4.yaml
algorithms: [rga, 2sga]
budgets:
  short:
    shops: [{preset: lots-40x25}]
    seeds: 6
    settings: {population: 50, generations: 400, stage1_generations: 100, selection: {tournament_size: 3}}
  full:
    shops: [{preset: lots-40x25}, {preset: lots-60x30}, {preset: lots-80x40}, {preset: lots-100x50}]
    seeds: 40
