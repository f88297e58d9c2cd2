# What would help data/staffed_shop.yaml most?
shops: [../../data/staffed_shop.yaml]
settings: {generations: 100}
seeds: 3
scenarios:
  second apprentice: {add_resource: {like: Cleo, name: Dev}}
  second fixture: {change_capacity: {resource: Fixture, by: 1}}
  longer days: {add_shift: {shift: mon-fri 14:00 to 16:00, resources: [Ana]}}
  dearer grinding: {change_cost_rate: {machines: [Grinder], factor: 2}}
