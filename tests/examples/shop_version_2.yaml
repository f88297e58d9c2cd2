name: shafts
objectives: [total_tardiness, {then: [{makespan: 2}, total_setup]}]
machines:
  - {name: Lathe, count: 3, downtime: [[5, 10]]}
  - {name: Old mill, member_of: Mill}
  - {name: New mill, member_of: Mill}
  - Oven
products:
  Shaft:
    operations:
      - {machines: {Lathe: 7}, setup_time: 30}
      - {modes: [{machine: Old mill, time: 3.5, setup_time: 0}, {machine: New mill, time: 2}], setup_time: 5}
      - {machines: {Oven: 0}, fixed_time: 120}
      - {outsourced: 480}
jobs:
  - {name: Order 17, product: Shaft, quantity: 40, due: 2400, priority: 3}
  - {name: Order 18, product: Shaft, quantity: 5, subassemblies: [Repair]}
  - name: Repair
    operations:
      - {machines: {Mill: 20, Lathe 2: 25}, family: odd}
setups:  # matrix: row = family that ran before, column = family that runs next
  Lathe:
    families: [Shaft/1, odd]
    matrix:
      - [0, 4]
      - [6, 0]
