# A week's orders in a shop that closes: two shift patterns, a holiday on Friday, and planned maintenance.
name: week_plan
start: 2027-03-22 06:00                        # a Monday
time_unit: minutes
goal: on-time
calendars:
  day shift:
    shifts:
      - mon-fri 06:00 to 14:00
    holidays: &easter [2027-03-26, 2027-03-29]
  two shifts:
    shifts:
      - mon-fri 06:00 to 14:00
      - mon-fri 14:00 to 22:00
    holidays: *easter
machines:
  - {name: Saw, calendar: day shift}
  - {name: Lathe 1, calendar: two shifts}
  - {name: Lathe 2, calendar: day shift}
  - {name: Mill 1, calendar: two shifts}
  - name: Mill 2
    calendar: two shifts
    downtime:
      - [2027-03-24 06:00, 2027-03-24 10:00]   # its spindle is serviced
  - Furnace                                    # runs unattended, round the clock
  - {name: Bench, calendar: day shift}
jobs:
  - name: Shafts
    quantity: 80
    max_sublots: 2
    min_sublot: 20
    operations:
      - {machines: {Saw: 1.5}}
      - {machines: {Lathe 1: 8, Lathe 2: 9}}
      - {machines: {Furnace: 6}}
      - {machines: {Mill 1: 3, Mill 2: 3}, family: steel, lag: 120}   # they cool first
  - name: Housings
    quantity: 40
    operations:
      # Longer than a day's two shifts, so it stays on the mill overnight.
      - {machines: {Mill 1: 27, Mill 2: 30}, family: iron, interruptible: true}
      - {machines: {Bench: 3}}
  - name: Gearboxes
    quantity: 40
    max_sublots: 2
    min_sublot: 10
    due: 2027-03-25 14:00
    earliness_weight: 0
    tardiness_weight: 3
    subassemblies: [Shafts, Housings]
    operations:
      - {machines: {Bench: 10}}
  - name: Flanges
    quantity: 120
    max_sublots: 3
    min_sublot: 30
    due: 2027-03-24 14:00
    earliness_weight: 0
    tardiness_weight: 2
    operations:
      - {machines: {Saw: 1}}
      - {machines: {Lathe 1: 5, Lathe 2: 6}}
      - {machines: {Mill 1: 5, Mill 2: 4}, family: steel}
  - name: Brackets
    quantity: 100
    max_sublots: 2
    min_sublot: 25
    due: 2027-03-25 10:00
    earliness_weight: 0
    operations:
      - {machines: {Saw: 2}}
      - {machines: {Mill 1: 7, Mill 2: 6}, family: alloy}
      - {outsourced: 1440}                     # anodising takes a day, open or not
      - {machines: {Bench: 1}}
  - name: Rollers
    quantity: 60
    max_sublots: 2
    min_sublot: 20
    release: 2027-03-23 08:00                  # the bar stock arrives
    due: 2027-03-25 14:00
    earliness_weight: 0
    operations:
      - {machines: {Saw: 3}}
      - {machines: {Lathe 1: 12, Lathe 2: 13}}
      - {machines: {Furnace: 8}}
      - {machines: {Bench: 2}, lag: 120}
  - name: Covers
    quantity: 90
    max_sublots: 2
    min_sublot: 30
    due: 2027-03-25 22:00
    earliness_weight: 0
    operations:
      - {machines: {Lathe 1: 6, Lathe 2: 6}}
      - {machines: {Mill 1: 9, Mill 2: 8}, family: iron}
  - name: Spare pins                           # for stock, so it has no due date
    quantity: 200
    max_sublots: 2
    min_sublot: 50
    operations:
      - {machines: {Saw: 0.5}}
      - {machines: {Lathe 1: 2, Lathe 2: 2}}
setups:
  Mill 1: &mills
    families: [steel, iron, alloy]
    initial: 30
    matrix:                                    # row: the family before; column: the family next
      - [0, 40, 60]
      - [45, 0, 75]
      - [30, 40, 0]
  Mill 2: *mills
