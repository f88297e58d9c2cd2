# What happens to data/week_plan.yaml on Tuesday morning.
breakdowns:
  - {machine: Mill 1, from: 2027-03-23 09:30, to: 2027-03-24 08:00}
new_jobs:
  - name: Rush spacers
    quantity: 30
    due: 2027-03-24 12:00
    earliness_weight: 0
    tardiness_weight: 5
    operations:
      - {machines: {Saw: 1}}
      - {machines: {Mill 1: 4, Mill 2: 4}, family: steel}
