"""Damaging JSON."""

import copy

ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1,
    2**31,
    10**30,
    1e308,
    -1e308,
    5e8,
    1e-300,
    0.5,
    float("nan"),
    "",
    "x",
    "../../x",
    "\0",
    "\ud800",
    [],
    {},
    [[]],
    [[1, 2]],
    [[0, -5]],
    [1, 2],
]


def _places(value):
    if not isinstance(value, dict | list):
        return
    for key, child in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        yield from _places(child)


def mutated(record, chance):
    """A copy with one value anywhere in it replaced or removed."""
    record = copy.deepcopy(record)
    parent, key = chance.choice(list(_places(record)))
    if chance.random() < 0.15:
        del parent[key]
    else:
        parent[key] = chance.choice(ODD_VALUES)
    return record
