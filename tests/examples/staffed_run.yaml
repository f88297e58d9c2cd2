# The shop of tests/fixtures/format2/checkpoint-staffed.h5.gz, so it must not change.
machines:
  - {name: Lathe, count: 2, cost_rate: 0.5}
  - {name: Mill, cost_rate: 1}
resources:
  - {name: "Berg, Åsa", cost_rate: 2}
  - {name: Apprentice, cost_rate: 0.25, downtime: [[40, 60]]}
  - Setter
  - {name: Fixture, capacity: 2}
products:
  Shaft:
    operations:
      - machines: {Lathe: 4}
        setup_time: 5
        needs: [Fixture, {resource: Setter, during: setup}, {one_of: ["Berg, Åsa", Apprentice], during: run}]
      - modes:
          - {machine: Mill, time: 3, needs: ["Berg, Åsa"]}
          - {machine: Mill, time: 5, needs: [Apprentice]}
          - {outsourced: 20, cost: 14}
jobs:
  - {name: A, product: Shaft, quantity: 4, due: 40}
  - {name: B, product: Shaft, quantity: 6, due: 55, max_sublots: 2}
  - {name: C, product: Shaft, quantity: 3, due: 60}
  - {name: D, product: Shaft, quantity: 5, due: 80}
  - {name: E, product: Shaft, quantity: 7, due: 90}
