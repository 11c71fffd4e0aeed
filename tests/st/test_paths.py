from itertools import islice

from relrun.blocks import Arcs, bits, minimal_paths
from relrun.plugin import Budget
from relrun.testing import random_models


def test_minimal_paths_are_the_minimal_working_sets():
    networks = (m for m in random_models(3) if m.kind == "network" and m.demand is None and not m.risks)
    for network in islice((each for each in networks if len(each.elements) < 10), 150):
        graph = Arcs(network)
        working = {
            mask
            for mask in range(1 << len(graph.variables))
            if network.works({graph.variables[i] for i in bits(mask)})
        }
        minimal = [mask for mask in working if not any(mask ^ 1 << i in working for i in bits(mask))]
        found = list(minimal_paths(graph, Budget()))
        assert sorted(found) == sorted(minimal)
        assert list(minimal_paths(graph, Budget(), smallest_first=True)) == sorted(found, key=int.bit_count)
