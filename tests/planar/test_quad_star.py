from itertools import islice

import networkx as nx
import pytest

import relrun
from relrun.testing import random_models


def test_the_error_on_k6(network):
    result = relrun.solve(network(nx.complete_graph(6), 0.01, ["0", "1"], rate=0.2), "quad-star")
    assert (result.kind, result.unreliability_bounds) == ("approximation", None)
    assert result.details["rules"]["quad-star"] >= 1
    # Within the errors of Hayashi's tables 4-1 and 4-2.
    assert result.unreliability == pytest.approx(2.000008e-10, rel=4.9e-3, abs=0)
    assert result.frequency == pytest.approx(1.980013e-8, rel=5.8e-3, abs=0)


@pytest.mark.parametrize("terminals", [None, ["0", "6"], ["0", "3", "6"]])
def test_the_error_on_the_cube_shrinks_with_q(network, terminals):
    for q in (1e-2, 1e-4, 1e-8):
        model = network(nx.cubical_graph(), q, terminals)
        approximate, exact = (relrun.solve(model, method) for method in ("quad-star", "enumeration"))
        assert approximate.unreliability == pytest.approx(exact.unreliability, rel=5 * q, abs=0)


def test_it_is_exact_without_a_star_and_a_probability_with_one():
    starred = plain = 0
    for model in islice(random_models(4), 500):
        try:
            result = relrun.solve(model, "quad-star")
        except relrun.NotApplicable:
            continue
        truth = relrun.solve(model, "enumeration")
        if result.details["steps"]:
            starred += 1
            assert 0 <= result.unreliability <= 1
            assert (result.reliability == 0) == (truth.reliability == 0)
        else:
            plain += 1
            assert result.unreliability == pytest.approx(truth.unreliability, rel=1e-9, abs=0)
    assert starred > 10 < plain


def test_it_declines_where_no_short_cycle_is_left(network):
    with pytest.raises(relrun.NotApplicable, match="10 nodes and 15 links unreduced"):
        relrun.solve(network(nx.petersen_graph()), "quad-star")
