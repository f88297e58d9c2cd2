name: example
start: "2027-03-15 06:00"
time_unit: minutes
machines:
  - Saw
  - {name: Mill 1, release: "2027-03-15 08:00"}
  - Mill 2
  - Bench
jobs:
  - name: Bracket
    quantity: 100
    max_sublots: 3
    min_sublot: 10
    operations:
      - {machines: {Saw: 1.5}}
      - {machines: {Mill 1: 3, Mill 2: 3.5}, family: steel}
      - {outsourced: 480}
  - name: Housing
    quantity: 50
    release: "2027-03-15 09:30"
    operations:
      - {machines: {Saw: 2}}
      - {machines: {Mill 1: 6, Mill 2: 5}, family: alloy, lag: 40, setup: detached}
  - name: Mount
    quantity: 50
    due: "2027-03-16 14:00"
    tardiness_weight: 5
    subassemblies: [Bracket, Housing]
    operations:
      - {machines: {Bench: 4}}
setups:  # matrix: row = family that ran before, column = family that runs next
  Mill 1: &table1
    families: [steel, alloy]
    initial: [20, 30]
    matrix:
      - [0, 45]
      - [60, 0]
  Mill 2: *table1
