# The smallest useful shop: routes, and a choice of machines. Times are in minutes.
name: first_shop
machines: [Saw, Lathe, Mill]
jobs:
  - name: Shaft
    operations:
      - {machines: {Saw: 10}}
      - {machines: {Lathe: 35, Mill: 50}}
      - {machines: {Mill: 15}}
  - name: Flange
    operations:
      - {machines: {Saw: 15}}
      - {machines: {Lathe: 25, Mill: 30}}
  - name: Cover
    operations:
      - {machines: {Mill: 20}}
      - {machines: {Lathe: 20, Mill: 25}}
  - name: Bush
    operations:
      - {machines: {Saw: 5, Lathe: 10}}
      - {machines: {Lathe: 15}}
