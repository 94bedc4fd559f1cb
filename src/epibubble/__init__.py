"""Social bubbles in a lockdown: who may pair up, and at what epidemic risk.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

from epibubble._version import __version__
from epibubble.api.comparing import compare
from epibubble.api.model import Model
from epibubble.errors import InputError, ResultWarning
from epibubble.model.distributions import Distribution
from epibubble.model.households import HouseholdTable
from epibubble.model.rules import Rule

__all__ = [
    "Distribution",
    "HouseholdTable",
    "InputError",
    "Model",
    "ResultWarning",
    "Rule",
    "__version__",
    "compare",
]
