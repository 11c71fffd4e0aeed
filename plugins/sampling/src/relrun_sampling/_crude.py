"""Plain Monte Carlo: draw every element's state, and see whether the system works.

The failure frequency is Σ pλ × P(the element is critical). A critical element is noticed in two
ways: it is down in a failed state, or it is the one element that a working state probes. A sighting
counts pλ over the chance of either, so an element that is hardly ever down still gets its share.
"""

import numpy as np

from relrun_sampling._compiled import kernel
from relrun_sampling._system import FLOW, REACH, Chances, Floats, Integers, System
from relrun_sampling._tally import Sums

# A failed state tests at most this many of its down elements, chosen at random.
_MOST_TESTS = 8


def draw(system: System, chances: Chances, count: int, rng: np.random.Generator) -> tuple[Sums, Sums]:
    """The sums of `count` samples of the unreliability, and of the frequency."""
    p, q, frequency = chances
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard = -np.where(q < p, np.log1p(-q), np.log(p))
        sighting = np.where(frequency > 0, frequency / (q + p * frequency / frequency.sum()), 0)
    failures, total, squares = _sample(system, hazard, np.cumsum(frequency), sighting, count, rng)
    return Sums(count, 0.0, failures, failures), Sums(count, 0.0, total, squares)


@kernel
def _sample(
    system: System, hazard: Floats, probing: Floats, sighting: Floats, count: int, rng: np.random.Generator
) -> tuple[int, float, float]:
    # For each part, how many of the elements that it needs are down.
    missing = np.zeros(len(system.tail), np.int64)
    down = np.empty(len(hazard), np.int64)
    scratch = np.empty((2, len(system.is_terminal)), np.int64)
    flow = np.empty_like(missing)
    probe_range = probing[-1]
    works_intact = _works(system, missing, scratch, flow)
    failures, total, squares = 0, 0.0, 0.0
    for _ in range(count):
        # One exponential draw finds the next element that is down, however far on that is.
        downs, wait = 0, rng.standard_exponential()
        for element in range(len(hazard)):
            wait -= hazard[element]
            if wait < 0:
                down[downs] = element
                downs += 1
                _change(system, missing, element, 1)
                wait = rng.standard_exponential()
        works = _works(system, missing, scratch, flow) if downs else works_intact
        failures += not works
        seen = 0.0
        if probe_range and works:
            # Probing an element that is already down changes nothing, so it is rightly not seen.
            element = np.searchsorted(probing, (1 - rng.random()) * probe_range)
            _change(system, missing, element, 1)
            if not _works(system, missing, scratch, flow):
                seen = sighting[element]
            _change(system, missing, element, -1)
        elif probe_range:
            tests = min(downs, _MOST_TESTS)
            for test in range(tests):
                pick = test + int(rng.random() * (downs - test))
                element = down[pick]
                down[pick], down[test] = down[test], element
                _change(system, missing, element, -1)
                if _works(system, missing, scratch, flow):
                    seen += sighting[element] * downs / tests
                _change(system, missing, element, 1)
        total += seen
        squares += seen * seen
        for index in range(downs):
            _change(system, missing, down[index], -1)
    return failures, total, squares


@kernel
def _change(system: System, missing: Integers, element: int, step: int) -> None:
    for index in range(system.first_part[element], system.first_part[element + 1]):
        missing[system.parts[index]] += step


@kernel
def _works(system: System, missing: Integers, scratch: Integers, flow: Integers) -> bool:
    if system.kind == REACH:
        return _reaches(system, missing, scratch)
    if system.kind == FLOW:
        return _carries(system, missing, scratch, flow)
    wanted = system.goal
    for route in range(len(missing)):
        if wanted > 0 and not missing[route]:
            wanted -= system.capacity[route]
    return wanted <= 0


@kernel
def _reaches(system: System, missing: Integers, scratch: Integers) -> bool:
    queue, reached = scratch[0], scratch[1]
    reached.fill(0)
    queue[0], done, length, wanted = 0, 0, 1, system.goal
    while done < length and wanted:
        node = queue[done]
        done += 1
        for index in range(system.first_arc[node], system.first_arc[node + 1]):
            arc = system.arcs[index]
            head = system.head[arc]
            if not (missing[arc] | reached[head]):
                reached[head] = 1
                queue[length] = head
                length += 1
                wanted -= system.is_terminal[head]
    return wanted == 0


@kernel
def _carries(system: System, missing: Integers, scratch: Integers, flow: Integers) -> bool:
    """Edmonds and Karp's shortest augmenting paths, until the demand is met."""
    queue, arrival = scratch[0], scratch[1]
    unreached = len(missing)
    flow.fill(0)
    wanted = system.goal
    while wanted:
        arrival.fill(unreached)
        queue[0], arrival[0], done, length = 0, 0, 0, 1
        while done < length and not system.is_terminal[queue[done]]:
            node = queue[done]
            done += 1
            for index in range(system.first_arc[node], system.first_arc[node + 1]):
                arc = system.arcs[index]
                if arc >= 0:
                    other, is_open = system.head[arc], not missing[arc] and flow[arc] < system.capacity[arc]
                else:
                    other, is_open = system.tail[~arc], flow[~arc] > 0
                if is_open and arrival[other] == unreached:
                    arrival[other] = arc
                    queue[length] = other
                    length += 1
        if done == length:
            return False
        amount, node = wanted, queue[done]
        while node:
            arc = arrival[node]
            amount = min(amount, system.capacity[arc] - flow[arc] if arc >= 0 else flow[~arc])
            node = system.tail[arc] if arc >= 0 else system.head[~arc]
        node = queue[done]
        while node:
            arc = arrival[node]
            flow[arc if arc >= 0 else ~arc] += amount if arc >= 0 else -amount
            node = system.tail[arc] if arc >= 0 else system.head[~arc]
        wanted -= amount
    return True
