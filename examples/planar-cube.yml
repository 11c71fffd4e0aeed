# Two rings of four sites, joined site by site: the cube. It has no triangle, but its dual reduces.
#
#   relrun -m planar-dual --explain examples/planar-cube.yml

defaults:
  link: {mttf: 2000, mttr: 8}
links:
  - [a, b]   # the outer ring
  - [b, c]
  - [c, d]
  - [d, a]
  - [w, x]   # the inner ring
  - [x, y]
  - [y, z]
  - [z, w]
  - [a, w]   # between the rings
  - [b, x]
  - [c, y]
  - [d, z]
