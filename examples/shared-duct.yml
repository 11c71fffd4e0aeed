# Two paths that look independent, but leave the office through one duct.
#
#   relrun examples/shared-duct.yml
#   relrun examples/shared-duct.yml --up duct     what a second duct would be worth

defaults:
  link: {mttf: 1 year, mttr: 8 h}
nodes:
  east: {mttf: 5 years, mttr: 4 h}    # exchanges fail too
  west: {mttf: 5 years, mttr: 4 h}
links:
  - {name: east-access, from: office, to: east}
  - {name: west-access, from: office, to: west}
  - [east, west]
  - [east, datacentre]
  - [west, datacentre]
risks:
  duct: {mttf: 20 years, mttr: 24 h, members: [east-access, west-access]}
terminals: [office, datacentre]
