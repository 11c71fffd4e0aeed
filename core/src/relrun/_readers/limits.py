"""How much a file may ask of the readers."""

MOST_DEPTH = 64
MOST_ALIASED_VALUES = 10_000_000
MOST_COMPONENTS = 10_000_000
