"""Reading a pickle as plain data. What it names is never imported or called, only written down as a `Call`."""

import pickletools
from dataclasses import dataclass, field
from typing import Any

# About a second's work. A checkpoint with its optimiser's state has a fifth as many.
_MOST_OPCODES = 1_000_000
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False}
_TUPLES = {"EMPTY_TUPLE": 0, "TUPLE1": 1, "TUPLE2": 2, "TUPLE3": 3}
_LITERALS = ("INT", "LONG", "FLOAT", "STRING", "UNICODE", "BYTES", "BYTEARRAY")


@dataclass(frozen=True, repr=False)
class Name:
    """A class or a function, such as `torch.FloatStorage`."""

    path: str


@dataclass(eq=False, repr=False)
class Call:
    """An object that unpickling would have made by calling `path`."""

    path: str
    arguments: tuple[Any, ...]
    state: Any = None
    # What was put into it as into a dict or a list.
    entries: dict[Any, Any] = field(default_factory=dict)
    items: list[Any] = field(default_factory=list)


@dataclass(frozen=True, eq=False, repr=False)
class Persistent:
    """A reference to something outside the pickle, which is how PyTorch refers to a storage."""

    identity: Any


def read_pickle(data: bytes) -> Any:
    """Dicts, lists, tuples, numbers, text and the three classes above. A damaged pickle is a `ValueError`."""
    machine = _Machine()
    try:
        for count, (opcode, argument, _) in enumerate(pickletools.genops(data)):
            if count > _MOST_OPCODES:
                raise ValueError("it holds too many objects")
            machine.step(opcode.name, argument)
        return machine.stack.pop()
    except (LookupError, TypeError, AttributeError, OverflowError, DeprecationWarning) as error:
        raise ValueError("its list of contents is damaged") from error


class _Machine:
    def __init__(self) -> None:
        self.stack: list[Any] = []
        self._outer: list[list[Any]] = []
        self._memo: dict[int, Any] = {}

    def _pop(self, count: int) -> list[Any]:
        return [self.stack.pop() for _ in range(count)][::-1]

    def _pop_to_mark(self) -> list[Any]:
        items, self.stack = self.stack, self._outer.pop()
        return items

    def _set(self, pairs: list[Any]) -> None:
        target = self.stack[-1].entries if isinstance(self.stack[-1], Call) else self.stack[-1]
        # Hashing anything but text can be made to take for ever, and only text names weights.
        target.update((key, value) for key, value in zip(pairs[::2], pairs[1::2], strict=True) if type(key) is str)

    def _append(self, items: list[Any]) -> None:
        (self.stack[-1].items if isinstance(self.stack[-1], Call) else self.stack[-1]).extend(items)

    def step(self, opcode: str, argument: Any) -> None:
        match opcode:
            case "PROTO" | "FRAME" | "STOP":
                pass
            case "MARK":
                self._outer.append(self.stack)
                self.stack = []
            case "BINPUT" | "LONG_BINPUT" | "MEMOIZE":
                self._memo[len(self._memo) if argument is None else argument] = self.stack[-1]
            case "SETITEM" | "SETITEMS":
                self._set(self._pop(2) if opcode == "SETITEM" else self._pop_to_mark())
            case "APPEND" | "APPENDS" | "ADDITEMS":
                self._append(self._pop(1) if opcode == "APPEND" else self._pop_to_mark())
            case "BUILD":
                state = self.stack.pop()
                self.stack[-1].state = state
            case _:
                value = self._value(opcode, argument)
                self.stack.append(value)

    def _value(self, opcode: str, argument: Any) -> Any:
        match opcode:
            case "BINGET" | "LONG_BINGET":
                return self._memo[argument]
            case "EMPTY_DICT":
                return {}
            case "EMPTY_LIST" | "EMPTY_SET":
                return []
            case "TUPLE" | "FROZENSET":
                return tuple(self._pop_to_mark())
            case "GLOBAL":
                return Name(argument.replace(" ", ".")[:200])
            case "STACK_GLOBAL":
                return Name(".".join(part[:100] for part in self._pop(2)))
            case "REDUCE" | "NEWOBJ" | "NEWOBJ_EX":
                maker, arguments, *_ = self._pop(3 if opcode == "NEWOBJ_EX" else 2)
                return Call(maker.path, arguments if type(arguments) is tuple else ())
            case "BINPERSID":
                return Persistent(self.stack.pop())
        if opcode in _TUPLES:
            return tuple(self._pop(_TUPLES[opcode]))
        if opcode in _CONSTANTS:
            return _CONSTANTS[opcode]
        if any(kind in opcode for kind in _LITERALS):
            return argument
        raise ValueError(f"it uses the pickle instruction {opcode}, which no checkpoint needs")
