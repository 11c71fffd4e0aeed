# Can 40 Gbit/s still pass from a data centre to an internet exchange?
#
#             40  east  40
#   centre         |10        exchange      and a 10 Gbit/s radio link, one way, straight across
#             40  west  30

defaults:
  link: {mttf: 2 years, mttr: 12}
nodes:
  east: {mttf: 5 years, mttr: 4, capacity: 35}  # its router is the bottleneck
links:
  - {from: centre, to: east, capacity: 40}
  - {from: centre, to: west, capacity: 40}
  - {from: east, to: west, capacity: 10}
  - {from: east, to: exchange, capacity: 40}
  - {from: west, to: exchange, capacity: 30}
  - {name: radio, from: centre, to: exchange, directed: true, capacity: 10, mttf: 60 days, mttr: 2}
risks:
  duct: {mttf: 40 years, mttr: 24, members: [centre-east, centre-west]}
source: centre
terminals: [exchange]
demand: 40
target: 99.99%
