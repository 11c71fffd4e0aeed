"""The sets of rules."""

from enum import IntEnum


class Level(IntEnum):
    """The rules that are allowed. Each level includes those before it."""

    SERIES_PARALLEL = 0
    DELTA_STAR = 1
    TRISUBGRAPH = 2
