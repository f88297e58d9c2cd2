# Thesis 3.4.4: rga against 2sga as the shops grow to the sizes of Table 3.10.
config: ../chapter3.yaml
algorithms: [rga, 2sga]
budgets:
  short:
    shops: [{preset: setups-20x10}, {preset: setups-50x20}, {preset: setups-100x50}, {preset: setups-140x80}]
    seeds: 3
    settings: {population: 50, generations: 200, stage1_generations: 60, selection: {tournament_size: 3}}
  full:
    shops:
      - {preset: setups-20x10}
      - {preset: setups-20x20}
      - {preset: setups-50x20}
      - {preset: setups-70x30}
      - {preset: setups-100x30}
      - {preset: setups-100x50}
      - {preset: setups-140x80}
    seeds: 40
