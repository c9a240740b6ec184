"""Search and sorting that survive wrong answers.

The public names are those of `__all__`, `ulam.bounds` and `ulam.adversaries`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ulam.errors import UlamError
from ulam.models import Lies, Noise, Shift

if TYPE_CHECKING:
    from ulam.isolating.isolate import Isolate, isolate
    from ulam.isolating.result import IsolateProgress, IsolateResult
    from ulam.searching.result import SearchProgress, SearchResult
    from ulam.searching.search import Search, search
    from ulam.sorting.evidence import TIE
    from ulam.sorting.priors import Mallows, Near, Orders
    from ulam.sorting.result import SortProgress, SortResult
    from ulam.sorting.sides import OneSidedWarning
    from ulam.sorting.sort import Sort, sort

__all__ = [
    "TIE",
    "Isolate",
    "IsolateProgress",
    "IsolateResult",
    "Lies",
    "Mallows",
    "Near",
    "Noise",
    "OneSidedWarning",
    "Orders",
    "Search",
    "SearchProgress",
    "SearchResult",
    "Shift",
    "Sort",
    "SortProgress",
    "SortResult",
    "UlamError",
    "isolate",
    "search",
    "sort",
]

# Loaded on first use, so that `ulam --help` does not pay for NumPy.
_LAZY = {
    "isolating.isolate": ("Isolate", "isolate"),
    "isolating.result": ("IsolateProgress", "IsolateResult"),
    "searching.search": ("Search", "search"),
    "searching.result": ("SearchProgress", "SearchResult"),
    "sorting.evidence": ("TIE",),
    "sorting.priors": ("Mallows", "Near", "Orders"),
    "sorting.result": ("SortProgress", "SortResult"),
    "sorting.sides": ("OneSidedWarning",),
    "sorting.sort": ("Sort", "sort"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("adversaries", "bounds"):
            return import_module(f"ulam.{name}")
        for module, names in _LAZY.items():
            if name in names:
                return getattr(import_module(f"ulam.{module}"), name)
        raise AttributeError(f"module 'ulam' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "adversaries", "bounds"]
