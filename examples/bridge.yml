# The bridge: the smallest network that is neither series nor parallel.
#
#        a   x   d
#      s     |c    t
#        b   y   e

defaults:
  link: {p: 0.9}
links:
  - {name: a, from: s, to: x}
  - {name: b, from: s, to: y}
  - {name: c, from: x, to: y}
  - {name: d, from: x, to: t}
  - {name: e, from: y, to: t}
source: s
terminals: [t]
