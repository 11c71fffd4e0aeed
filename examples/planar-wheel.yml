# A hub with a ring of five sites around it. It is not series-parallel, but delta-star reduces it.
#
#   relrun -m delta-star --explain examples/planar-wheel.yml

defaults:
  link: {mttf: 2000, mttr: 8}
links:
  - [hub, a]
  - [hub, b]
  - [hub, c]
  - [hub, d]
  - [hub, e]
  - [a, b]
  - [b, c]
  - [c, d]
  - [d, e]
  - [e, a]
