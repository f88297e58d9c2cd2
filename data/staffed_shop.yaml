# A machine shop with more machines than people. Times are minutes, and costs are per minute or per unit.
name: staffed-shop
start: 2027-03-15 06:00
time_unit: minutes
objectives: [total_tardiness, {then: total_cost}]

calendars:
  early: {shifts: mon-fri 06:00 to 14:00}
  days: {shifts: mon-fri 08:00 to 16:30}
  late: {shifts: mon-fri 14:00 to 22:00}

machines:
  - {name: Saw, cost_rate: 0.2}
  - {name: Lathe, count: 2, cost_rate: 0.6}
  - {name: Mill, cost_rate: 0.9}
  - {name: Grinder, cost_rate: 1.1}

resources:
  - {name: Ana, calendar: early, cost_rate: 0.7}     # turns, mills and grinds
  - {name: Bilal, calendar: late, cost_rate: 0.8}    # turns and mills
  - {name: Cleo, calendar: days, cost_rate: 0.4}     # an apprentice: saws, turns, and mills slowly
  - {name: Setter, calendar: days, cost_rate: 0.9, downtime: [[2027-03-16 08:00, 2027-03-16 12:00]]}
  - Fixture

products:
  Shaft:
    operations:
      - {machines: {Saw: 2}, needs: [Cleo]}
      - machines: {Lathe: 7}
        setup_time: 30
        interruptible: true
        needs: [{resource: Setter, during: setup}, {one_of: [Ana, Bilal, Cleo], during: run}]
      - modes:
          - {machine: Grinder, time: 5, setup_time: 20, needs: [Ana]}
          - {outsourced: 960, cost: 14}
  Housing:
    operations:
      - {machines: {Saw: 3}, needs: [{one_of: [Cleo, Bilal]}]}
      - setup_time: 40
        modes:
          - {machine: Mill, time: 9, needs: [Fixture, {one_of: [Ana, Bilal]}]}
          - {machine: Mill, time: 13, needs: [Fixture, Cleo]}
      - {machines: {Lathe: 4}, setup_time: 15, needs: [Fixture, {one_of: [Ana, Bilal, Cleo]}]}
  Bush:
    operations:
      - machines: {Lathe: 3}
        setup_time: 25
        needs: [{resource: Setter, during: setup}, {one_of: [Ana, Bilal, Cleo], during: run}]
      - modes:
          - {machine: Grinder, time: 2, setup_time: 20, needs: [Ana]}
          - {outsourced: 720, cost: 5}

jobs:
  - {name: Order 101, product: Shaft, quantity: 40, due: 2027-03-16 14:00}
  - {name: Order 102, product: Housing, quantity: 24, due: 2027-03-16 10:00, tardiness_weight: 2}
  - {name: Order 103, product: Bush, quantity: 80, due: 2027-03-16 09:00}
  - {name: Order 104, product: Shaft, quantity: 60, max_sublots: 2, min_sublot: 20, due: 2027-03-17 14:00}
  - {name: Order 105, product: Housing, quantity: 30, due: 2027-03-17 12:00}
  - {name: Order 106, product: Bush, quantity: 50, due: 2027-03-17 10:00}
