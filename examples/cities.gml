# A topology with coordinates and no figures, as published ones are. The links are made up.
#
#   relrun examples/cities.gml --failure-rate-per-km 0.002/year --mttr 12
graph [
  node [ id 0 label "Lisbon" Longitude -9.14 Latitude 38.72 ]
  node [ id 1 label "Porto" Longitude -8.61 Latitude 41.15 ]
  node [ id 2 label "Madrid" Longitude -3.70 Latitude 40.42 ]
  node [ id 3 label "Seville" Longitude -5.98 Latitude 37.39 ]
  edge [ source 0 target 1 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 3 ]
  edge [ source 3 target 0 ]
  edge [ source 0 target 2 ]
]
