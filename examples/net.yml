# A regional backbone: a ring of seven cities with three shortcuts. The figures are made up.
#
#   relrun examples/net.yml                          are all cities connected?
#   relrun examples/net.yml -t Sendai -t Fukuoka     are these two?

defaults:
  link: {mttf: 180 days, mttr: 12 h}   # for links with no figures of their own

# Optional: links name their own ends. Nodes do not fail unless they have figures.
nodes:
  Sendai:    {longitude: 140.87, latitude: 38.27}
  Tokyo:     {longitude: 139.69, latitude: 35.69}
  Nagoya:    {longitude: 136.91, latitude: 35.18}
  Osaka:     {longitude: 135.50, latitude: 34.69}
  Matsuyama: {longitude: 132.77, latitude: 33.84}
  Fukuoka:   {longitude: 130.40, latitude: 33.59}
  Kanazawa:  {longitude: 136.66, latitude: 36.56}

links:
  - [Sendai, Tokyo]
  - [Tokyo, Nagoya]
  - [Nagoya, Osaka]
  - [Osaka, Matsuyama]
  - {name: strait, from: Matsuyama, to: Fukuoka, mttf: 2 years, mttr: 10 days}   # under the sea
  - [Fukuoka, Kanazawa]
  - [Kanazawa, Sendai]
  - [Tokyo, Kanazawa]
  - [Nagoya, Kanazawa]
  - [Osaka, Fukuoka]
