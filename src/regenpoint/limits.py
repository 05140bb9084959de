"""The sizes past which regenpoint refuses. docs/limits.md explains each."""

DIGITS = 10_000
STATES = 200_000
EVENT_TREE_NODES = 2_000
EVENT_TREE_TERMS = 20_000
FORMULA_SIZE = 1_000_000
MOMENT_ORDER = 50
