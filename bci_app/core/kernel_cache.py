"""A cache of compiled kernels that notices a change in another file.

Numba builds the constants that a kernel reads, and the kernels that it calls, into its machine code. Its own cache
checks only the kernel's file, so after an update it could run the old arithmetic.
"""

import hashlib
from collections.abc import Iterator
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import types
from numba.core.caching import FunctionCache


class KernelCache(FunctionCache):
    """Files a kernel under a digest of all that goes into it. An edit of anything else compiles nothing again."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function)
        self._ingredients = (function, repr(options))

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        # Not before the first call, since a kernel may call one that is defined below it.
        parts = _described((self._ingredients, signature), (), set())
        return *super()._index_key(signature, codegen), hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _described(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """Yield text that changes with the value, and is the same in every process. The code uses `names`."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            names = _names_in(value.__code__)
            used = tuple(value.__globals__[name] for name in names if name in value.__globals__)
            yield from _described((value.__code__, value.__defaults__, used), names, seen)
    elif isinstance(value, CodeType):
        yield from _described((value.co_code, value.co_names, value.co_consts), names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value is not np:
            for name in names:
                if name in vars(value):
                    others = tuple(other for other in names if other != name)
                    yield from _described(vars(value)[name], others, seen)
    elif isinstance(value, types.BaseTuple):  # An argument's type. Numba takes no account of its fields' order.
        yield from _described((getattr(value, "fields", ()), tuple(value.types)), names, seen)
    elif isinstance(value, tuple):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _described(item, names, seen)
    elif isinstance(value, type):
        members = tuple(value) if issubclass(value, Enum) else ()
        yield repr((value, members, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())))
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    else:
        yield repr(value)


def _names_in(code: CodeType) -> tuple[str, ...]:
    """Return the globals and attributes that the code names, with those of its inner functions."""
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return code.co_names + tuple(name for function in inner for name in _names_in(function))
