"""Damaging JSON and bytes, and a cap on what reading them may cost."""

import copy
import time
import tracemalloc
from contextlib import contextmanager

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


def damaged(data, places, chance):
    """A copy with a few bytes changed or added at some of these places, and now and then cut short."""
    data = bytearray(data)
    for at in chance.choices(places, k=chance.randint(1, 4)):
        new = chance.choice([b"\0", b"\xff", b"\xff" * 4, b"\0" * 4, b"\x7f\xc0\0\0", chance.randbytes(1)])
        data[at : at + len(new) * (chance.random() < 0.9)] = new
    return bytes(data[: chance.choice(places)] if chance.random() < 0.1 else data)


@contextmanager
def within_caps(most_s=5, most_bytes=2**26):
    """Of processor time, and of memory that Python allocates."""
    tracemalloc.start()
    try:
        start = time.process_time()
        yield
        assert time.process_time() - start < most_s and tracemalloc.get_traced_memory()[1] < most_bytes
    finally:
        tracemalloc.stop()
