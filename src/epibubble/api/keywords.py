"""Mistyped keywords, which Python cannot catch in a function that takes `**assumptions`."""

import inspect
from collections.abc import Callable

from epibubble.errors import suggestion
from epibubble.policy.inputs import Assumptions


def refuse_unknown(function: Callable[..., object], assumptions: Assumptions) -> None:
    """Raise Python's usual error for an unexpected keyword, with the nearest that would work."""
    for name in assumptions:
        if name not in Assumptions.__annotations__:
            own = [each for each in inspect.signature(function).parameters if each != "assumptions"]
            known = [*own, *Assumptions.__annotations__]
            remedy = suggestion(name, known) or f" It takes {', '.join(known)}."
            raise TypeError(
                f"{function.__name__}() got an unexpected keyword argument {name!r}.{remedy}"
            )
