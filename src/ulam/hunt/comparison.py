"""Decides which failures are the bug that is being hunted: those like the failing end's.

A failure that differs is a run in which the bug did not show, or, if the test never got to run, no
answer at all. But where one failure gives way to another between neighbours, with no pass in
between, the message was reworded, and both are the bug.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ulam.hunt.failures import Failure

_MOST_KINDS = 4  # of failure; with more, the output varies too much to be compared


class Failed(NamedTuple):
    """A failing run that printed something."""

    name: str
    failure: Failure


def kinds_of(failures: Iterable[Failure]) -> list[Failure]:
    """One of each failure that differs from those before it."""
    kinds: list[Failure] = []
    for failure in dict.fromkeys(failures):
        if not _among(failure, kinds):
            kinds.append(failure)
    return kinds


def _among(failure: Failure, others: Iterable[Failure]) -> bool:
    return not all(map(failure.differs, others))


def other_failures(
    runs: Mapping[int, Failed], ends: tuple[str, str], parents: Callable[[str], Sequence[str]]
) -> dict[int, bool | None]:
    """The runs that failed in another way, each with what it counts as: False or None.

    `ends` are the end that is said to pass, and the end that is said to fail.
    """
    seen: dict[str, set[Failure]] = defaultdict(set)
    for name, failure in runs.values():
        seen[name].add(failure)
    passing, bug = (set(seen.get(end, ())) for end in ends)
    everything = dict.fromkeys(run.failure for run in runs.values())
    builds = not all(failure.setup for failure in bug)
    bug = {failure for failure in bug if not (builds and failure.setup)}
    # Of several failures at the failing end, one that the passing end shows too is a stray.
    bug = {failure for failure in bug if not _among(failure, passing)} or bug
    candidates = [failure for failure in everything if not (builds and failure.setup)]
    if not bug or len(kinds_of(candidates)) > _MOST_KINDS:
        return {}
    while True:
        other = {failure for failure in everything if not _among(failure, bug)}
        if not other:
            return {}
        # Not a failure that the passing end shows, or one that comes beside the bug.
        unrelated = passing.union(*(each & other for each in seen.values() if each - other))
        reworded = {
            failure
            for name in seen
            for parent in parents(name)
            if parent in seen and (seen[name] <= other) != (seen[parent] <= other)
            for failure in (seen[name] | seen[parent]) & other
            if failure in candidates and not _among(failure, unrelated)
        }
        if not reworded:
            break
        bug |= reworded
    return {
        number: False if failure in candidates else None
        for number, (_, failure) in runs.items()
        if failure in other
    }
