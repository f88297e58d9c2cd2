# A shop with dates, sublots, setups, lags, outsourcing, assemblies and due dates.
name: pump_works
start: 2027-03-15 06:00
time_unit: minutes
goal: on-time
machines:
  - Saw
  - Lathe
  - {name: Mill 1, release: 2027-03-15 08:00}  # still busy with Friday's work
  - Mill 2
  - Bench
jobs:
  - name: Shaft
    quantity: 60
    max_sublots: 3
    min_sublot: 10
    operations:
      - {machines: {Saw: 1}}
      - {machines: {Lathe: 4}}
      - {outsourced: 360}                      # hardening
      - {machines: {Mill 1: 2, Mill 2: 2.5}, family: steel, setup: detached}
  - name: Casing
    quantity: 60
    max_sublots: 2
    release: 2027-03-15 07:30                  # the castings arrive
    operations:
      - {machines: {Mill 1: 7, Mill 2: 6}, family: iron}
      - {machines: {Bench: 1.5}, lag: 30}      # they cool first
  - name: Impeller
    quantity: 60
    max_sublots: 2
    operations:
      - {machines: {Lathe: 3, Mill 2: 4.5}, family: bronze}
      - {machines: {Mill 1: 5, Mill 2: 5}, family: bronze}
  - name: Pump
    quantity: 60
    due: 2027-03-16 08:00
    tardiness_weight: 5
    subassemblies: [Shaft, Casing, Impeller]
    operations:
      - {machines: {Bench: 8}}
  - name: Spare flange
    quantity: 25
    operations:
      - {machines: {Saw: 2}}
      - {machines: {Mill 1: 3, Mill 2: 3}, family: steel}
setups:
  Mill 1: &mills
    families: [steel, iron, bronze]
    initial: [20, 25, 20]
    matrix:                                    # row = family before, column = family next
      - [ 0, 30, 45]
      - [40,  0, 60]
      - [25, 30,  0]
  Mill 2: *mills
