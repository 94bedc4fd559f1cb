"""Social bubbles in a lockdown: who may pair up, and at what epidemic risk.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

from epibubble._version import __version__
from epibubble.api.census import import_households, populations
from epibubble.api.comparing import compare
from epibubble.api.model import Model
from epibubble.api.optimizing import Optimum, optimize
from epibubble.api.outbreaks import Outbreaks
from epibubble.api.plots import plot_comparison, plot_curves, plot_frontier, plot_sweep
from epibubble.api.reading import read_result
from epibubble.api.reporting import report
from epibubble.api.reproducing import reproduce
from epibubble.api.simulating import simulate, sweep
from epibubble.errors import InputError, ResultWarning
from epibubble.model.distributions import Distribution
from epibubble.model.households import HouseholdTable
from epibubble.model.rules import Rule
from epibubble.simulation.graph import Network

__all__ = [
    "Distribution",
    "HouseholdTable",
    "InputError",
    "Model",
    "Network",
    "Optimum",
    "Outbreaks",
    "ResultWarning",
    "Rule",
    "__version__",
    "compare",
    "import_households",
    "optimize",
    "plot_comparison",
    "plot_curves",
    "plot_frontier",
    "plot_sweep",
    "populations",
    "read_result",
    "report",
    "reproduce",
    "simulate",
    "sweep",
]
