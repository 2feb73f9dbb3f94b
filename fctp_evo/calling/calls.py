"""Calling a user's function with its parameters, from Python or from a compiled loop.

A function's parameters are its keyword arguments, and `functools.partial` sets them. A compiled
function is given all of them at run time, defaults included, so a new value compiles nothing.
"""

import inspect
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import NumbaError
from numba.extending import is_jitted

from fctp_evo.model import InputError
from fctp_evo.runtime.binding import Bound, bind


def unwrapped(function: object) -> tuple[Any, tuple[Any, ...], dict[str, Any]]:
    """The function within any `partial`, and the arguments and keywords that those add."""
    before: tuple[Any, ...] = ()
    keywords: dict[str, Any] = {}
    while type(function) is partial:
        before, keywords = (*function.args, *before), function.keywords | keywords
        function = function.func
    return function, before, keywords


def is_compiled(function: object) -> bool:
    return is_jitted(unwrapped(function)[0])


def name_of(operator: object) -> str:
    function = operator.func if isinstance(operator, partial) else operator
    name = getattr(function, "__name__", None) or getattr(function, "name", None)
    return name if isinstance(name, str) else type(function).__name__


def parameters_of(function: object) -> dict[str, inspect.Parameter]:
    """Those that are left to give. There are none for a built-in that has no signature."""
    inner, before, keywords = unwrapped(function)
    plain = getattr(inner, "py_func", inner)
    try:
        signature = inspect.signature(plain)
    except (TypeError, ValueError):
        return {}
    try:
        signature.bind_partial(*before, **keywords)
    except TypeError as error:
        raise InputError(f"the partial of {name_of(inner)} does not fit it: {error}") from None
    return dict(inspect.signature(partial(plain, *before, **keywords)).parameters)


def defaults_of(function: object) -> dict[str, Any]:
    """Each parameter that has a value, by `partial` or by default."""
    listed = parameters_of(function).values()
    return {each.name: each.default for each in listed if each.default is not each.empty}


def takes(function: object, count: int, **keywords: object) -> bool:
    """Whether it can be called with so many arguments, and these keywords."""
    listed = list(parameters_of(function).values())
    try:
        inspect.Signature(listed).bind(*range(count), **keywords)
    except TypeError:
        return not listed and not inspect.isfunction(getattr(function, "py_func", function))
    return True


class _Leading(NamedTuple):
    """In a list of arguments, one that the loop passes."""

    place: int


class Call:
    """A function, and what it is given after the arguments that its loop passes."""

    def __init__(
        self, function: object, further: tuple[object, ...] = (), **keywords: object
    ) -> None:
        self.function, self._before, own = unwrapped(function)
        self._further, self._keywords = further, keywords | own
        self.__name__ = name_of(function)

    def __call__(self, *leading: object) -> Any:
        return self.function(*self._before, *leading, *self._further, **self._keywords)

    def bound(self, examples: tuple[object, ...], last_name: str | None = None) -> Bound | None:
        """For a loop that passes values like the `examples`, the last of them by that name.

        None for a plain function: nothing is compiled behind the user's back.
        """
        if not is_jitted(self.function):
            return None
        signature = inspect.signature(self.function.py_func)
        if any(each.kind is each.VAR_POSITIONAL for each in signature.parameters.values()):
            return None
        leading = list(map(_Leading, range(len(examples))))
        named = {last_name: leading.pop()} if last_name else {}
        given = signature.bind(*self._before, *leading, *self._further, **self._keywords | named)
        given.apply_defaults()
        places = tuple(
            each.place if isinstance(each, _Leading) else None for each in given.arguments.values()
        )
        rest = tuple(
            self._for_numba(signature.parameters[name], value)
            for name, value in given.arguments.items()
            if not isinstance(value, _Leading)
        )
        # Where the user has fixed its signatures, only a call can convert the arguments to those.
        is_open = getattr(self.function, "_can_compile", True)
        is_in_order = places[: len(examples)] == tuple(range(len(examples)))
        function = self.function if is_open and is_in_order else _reordered(self.function, places)
        return bind(function, examples, rest)

    def _for_numba(self, parameter: inspect.Parameter, value: object) -> Any:
        if isinstance(parameter.default, float) and type(value) is int:
            return float(value)  # or `noise=0` would compile what `noise=0.1` has compiled
        try:
            # Numba cannot keep a list beyond one call.
            value = np.array(value) if isinstance(value, list) else value
            numba.typeof(value)
        except (ValueError, NumbaError):
            raise InputError(
                f"{self.__name__} is compiled, and Numba cannot take its {parameter.name}="
                f"{value!r:.40}. Give numbers, arrays, tuples or compiled functions"
            ) from None
        return value


@lru_cache(maxsize=64)
def _reordered(function: object, places: tuple[int | None, ...]) -> Callable[..., Any]:
    """A compiled function that takes the loop's arguments first, and then the others."""
    names = [f"a{k}" for k in range(len(places))]
    leading = [k for place in range(len(places)) for k in range(len(places)) if places[k] == place]
    order = leading + [k for k, place in enumerate(places) if place is None]
    text = f"lambda {', '.join(names[k] for k in order)}: function({', '.join(names)})"
    return numba.njit(eval(text, {"function": function, "__name__": __name__}))
