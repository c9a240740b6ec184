"""Search and sorting that survive wrong answers.

The public names are those of `__all__`, `ulam.bounds` and `ulam.adversaries`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ulam.errors import UlamError
from ulam.models import Lies, Noise

if TYPE_CHECKING:
    from ulam.searching.result import SearchProgress, SearchResult
    from ulam.searching.search import Search, search
    from ulam.sorting.evidence import TIE
    from ulam.sorting.priors import Mallows, Near, Orders
    from ulam.sorting.result import SortProgress, SortResult
    from ulam.sorting.sides import OneSidedWarning
    from ulam.sorting.sort import Sort, sort

__all__ = [
    "TIE",
    "Lies",
    "Mallows",
    "Near",
    "Noise",
    "OneSidedWarning",
    "Orders",
    "Search",
    "SearchProgress",
    "SearchResult",
    "Sort",
    "SortProgress",
    "SortResult",
    "UlamError",
    "search",
    "sort",
]

# Loaded on first use, so that `ulam --help` does not pay for NumPy.
_LAZY = {
    "Search": "searching.search",
    "SearchProgress": "searching.result",
    "SearchResult": "searching.result",
    "search": "searching.search",
    "Mallows": "sorting.priors",
    "Near": "sorting.priors",
    "OneSidedWarning": "sorting.sides",
    "Orders": "sorting.priors",
    "Sort": "sorting.sort",
    "SortProgress": "sorting.result",
    "SortResult": "sorting.result",
    "TIE": "sorting.evidence",
    "sort": "sorting.sort",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("adversaries", "bounds"):
            return import_module(f"ulam.{name}")
        if name not in _LAZY:
            raise AttributeError(f"module 'ulam' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"ulam.{_LAZY[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "adversaries", "bounds"]
