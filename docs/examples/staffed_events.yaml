# What happens to data/staffed_shop.yaml on Tuesday morning.
absences:
  - {resource: Ana, to: 2027-03-16}
breakdowns:
  - {resource: Fixture, from: 2027-03-16 14:00, duration: 2h}
