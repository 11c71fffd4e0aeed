# The running example of Higashiyama's chapter 2 (figure 2-1): six paths from 1 to 5, and the cycle 2-3-4.
# The links are listed in the order in which the paper's search takes them. The figures are our own.

directed: true
defaults:
  link: {mttf: 2000, mttr: 20}
links:
  - {name: a, from: 1, to: 3}
  - {name: b, from: 1, to: 2}
  - {name: c, from: 1, to: 4}
  - {name: d, from: 2, to: 3}
  - {name: f, from: 3, to: 5}
  - {name: e, from: 3, to: 4}
  - {name: h, from: 4, to: 5}
  - {name: g, from: 4, to: 2}
source: 1
terminals: [5]
