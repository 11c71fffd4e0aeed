"""Sums of disjoint products."""

from collections.abc import Iterable, Iterator

from relrun._budget import Budget


def disjoint_products(sets: Iterable[int], budget: Budget) -> Iterator[tuple[int, int]]:
    """Abraham's expansion of A1 + A2 + ..., where each A is the product of the variables in a mask.

    It yields mutually exclusive products as (true variables, false variables), those of A1 first.
    A_i is made disjoint from each earlier set in turn: a product that has none of the set's
    variables false is split by x̄1 + x1 x̄2 + ... over the ones that it lacks (Higashiyama, equation 3-9).
    """
    earlier: list[int] = []
    for current in sets:
        stack = [(current, 0, 0)]
        while stack:
            budget.poll()
            true, false, start = stack.pop()
            for position in range(start, len(earlier)):
                if not earlier[position] & false:
                    lacking, pieces = earlier[position] & ~true, []
                    while lacking:
                        variable = lacking & -lacking
                        pieces.append((true, false | variable, position + 1))
                        true, lacking = true | variable, lacking ^ variable
                    stack += reversed(pieces)
                    break
            else:
                yield true, false
        earlier.append(current)
