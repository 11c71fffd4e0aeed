# One-way feeds from a studio to every transmitter. A directed network names its source.
#
#   relrun formula --method section-graph examples/broadcast.yml

directed: true
source: studio
defaults:
  link: {q: 1e-3}        # q is the chance of being down
links:
  - {name: a, from: studio, to: north}
  - {name: b, from: studio, to: south, p: 99.5%}
  - {name: c, from: north, to: south, directed: false}   # this one works both ways
  - {name: d, from: north, to: island}
  - {name: e, from: south, to: island}
