"""What a hunt checks beyond its search: that the test works, and that the verdict can be shown.

The search knows answers alone. These checks also know the output, and the candidates' parents.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

from ulam.hunt.comparison import kinds_of
from ulam.hunt.counts import Count, step_up, total, was_run

if TYPE_CHECKING:
    from ulam.hunt.session import Hunt

_SUSPICIOUS_FAILURES = 6  # in a row from the first run, after which the passing end is tried
_HOPELESS_FAILURES = 22
_MOST_TRIES = 30  # for one check at one candidate
_FLAKY = 0.65  # a bug that shows at most this often may get visibly worse later
_INHERITED, _CLEAN = math.log(1000), -math.log(20)  # log odds that settle an older parent
_FEW = 10  # untestable candidates, which are then worth a second try
_STRAY_TRIES = 12  # which show a stray failure of one run in five, 93 times in 100
_SUSPICIOUS_STALL, _LASTING_STALL = 12, 20  # untestable runs in a row
_WITNESSED = 3  # of those, at a candidate that was testable before


def always_fails(hunt: "Hunt") -> bool:
    """Whether a test has failed in every run so far, enough of them to be suspicious."""
    failed = [entry for entry in hunt.entries if entry.answer != "skip"]
    return len(failed) >= _SUSPICIOUS_FAILURES and all(
        entry.answer == "bad" and was_run(entry) for entry in failed
    )


def is_broken(hunt: "Hunt") -> bool:
    """Whether the test has failed alike so often, and at both ends, that it is of no use."""
    return (
        always_fails(hunt)
        and sum(entry.answer == "bad" for entry in hunt.entries) >= _HOPELESS_FAILURES
        and all(hunt.counts.get(end, Count()).runs > 2 for end in hunt.ends)
        and len(kinds_of(run.failure for run in hunt.failures.values())) < 2
    )


class Stall(NamedTuple):
    """The latest runs, none of which could test anything, as when the build machine is broken."""

    start: int  # the first one's place among the entries
    witness: str  # the last candidate that could be tested
    lasting: bool  # it cannot be tested any more either


def stall(hunt: "Hunt") -> Stall | None:
    """A suspicious streak of untestable runs. The search takes those for facts about candidates."""
    entries, answers = hunt.entries, hunt.answers
    start = len(entries)
    while start and answers[start - 1] is None and was_run(entries[start - 1]):
        start -= 1
    if len(entries) - start < _SUSPICIOUS_STALL:
        return None
    earlier = [(e.question[0], answers[n]) for n, e in enumerate(entries[:start]) if was_run(e)]
    tested = [name for name, answer in earlier if answer is not None]
    # A test that gives up at random makes long streaks by chance.
    if not tested or {*tested} & {name for name, answer in earlier if answer is None}:
        return None
    streak = [entry.question[0] for entry in entries[start:]]
    lasting = len(streak) >= _LASTING_STALL and streak.count(tested[-1]) >= _WITNESSED
    return Stall(start, tested[-1], lasting)


def urgent_check(hunt: "Hunt") -> str | None:
    """A candidate to test before the search's own choice."""
    passing, failing = hunt.ends
    if always_fails(hunt):
        turns = [name for name in (passing, failing, passing) if _worth_trying(hunt, name)]
        hopeless = sum(count.runs for count in hunt.counts.values()) >= _HOPELESS_FAILURES
        if turns and not hopeless:
            tried = sum(hunt.counts.get(end, Count()).runs for end in hunt.ends)
            return turns[tried % len(turns)]
    # Only the failing end can say which failure is meant. One early try also teaches the search.
    # With two kinds about, it must fail twice, since its first failure may be a stray one.
    if hunt.compare and len(kinds_of(run.failure for run in hunt.failures.values())) > 1:
        return _for_reference(hunt, 2) or _for_strays(hunt)
    return failing if hunt.compare and hunt.failures and failing not in hunt.counts else None


def closing_check(hunt: "Hunt") -> str | None:
    """A candidate to test although the search has an outcome."""
    if first := hunt.outage:
        return _witness(hunt, first - 1)
    if hunt.search.progress().swapped:  # a stretch in the middle can look like that
        unseen = (end for end in hunt.ends if hunt.counts.get(end, Count()).runs < _WITNESSED)
        return next((end for end in unseen if _worth_trying(hunt, end)), None)
    result = hunt.search.result()
    if result.outcome == "ambiguous" and len(result.candidates) <= _FEW:
        # A test that did not get to run may do so next time.
        stopped = [hunt.failures[n].name for n, said in hunt.others.items() if said is None]
        for name in map(hunt.name, result.candidates):
            tries = 2 + min(hunt.counts.get(name, Count()).runs, 2)
            if 0 < stopped.count(name) < tries and _worth_trying(hunt, name):
                return name
    if result.index is None:
        return None
    for parent in hunt.parents(hunt.name(result.index)):
        unsettled = hunt.is_older(parent) and _CLEAN < _log_odds(hunt, parent) < _INHERITED
        if (parent not in hunt.counts or unsettled) and _worth_trying(hunt, parent):
            return parent
    if hunt.compare and hunt.failures and (failing := _for_reference(hunt, 1)):
        return failing
    # A later rise of the rate would show at the bad end, which one pass clears of it.
    later, end = hunt.counts_in_order(result.index), hunt.counts.get(hunt.bad_end, Count())
    flaky = total(count for name, count in later.items() if name != hunt.bad_end)
    tested = any(map(was_run, hunt.entries)) and not hunt.fix
    if tested and 0 < flaky.rate <= _FLAKY and end.later == end.runs and not step_up(later):
        return hunt.bad_end if _worth_trying(hunt, hunt.bad_end) else None
    return None


def _witness(hunt: "Hunt", start: int) -> str | None:
    """The last candidate to answer otherwise before an outage. If it still does, there is none."""
    names, answers = [entry.question[0] for entry in hunt.entries], hunt.answers
    otherwise = (names[n] for n in reversed(range(start)) if answers[n] is (not answers[start]))
    name = next(otherwise, None)
    untried = name is not None and names[start:].count(name) < _WITNESSED
    return name if name and untried and _worth_trying(hunt, name) else None


def inherited_from(hunt: "Hunt", target: str) -> str | None:
    """A parent of `target`, older than all the candidates, that behaves as `target` does."""
    older = filter(hunt.is_older, hunt.parents(target))
    return next((parent for parent in older if _log_odds(hunt, parent) >= _INHERITED), None)


def _log_odds(hunt: "Hunt", name: str) -> float:
    """How much better the rate from the target on explains these runs than the rate before it."""
    before, after = (min(max(rate, 0.02), 0.98) for rate in hunt.search.progress().rates or (0, 1))
    later, runs = hunt.counts.get(name, Count())
    return later * math.log(after / before) + (runs - later) * math.log((1 - after) / (1 - before))


def _for_reference(hunt: "Hunt", wanted: int) -> str | None:
    end = hunt.ends[1]
    failures = sum(entry.question == (end,) and entry.answer == "bad" for entry in hunt.entries)
    return end if failures < wanted and _worth_trying(hunt, end) else None


def _for_strays(hunt: "Hunt") -> str | None:
    """The passing end, while it may yet show one of several failures of the failing end."""
    passing, failing = hunt.ends
    bug = (run for number, run in hunt.failures.items() if number not in hunt.others)
    several = len(kinds_of(run.failure for run in bug if run.name == failing)) > 1
    tries = hunt.counts.get(passing, Count()).runs
    return passing if several and tries < _STRAY_TRIES and _worth_trying(hunt, passing) else None


def _worth_trying(hunt: "Hunt", name: str) -> bool:
    answers = [entry.answer for entry in hunt.entries if name in entry.question]
    return len(answers) < _MOST_TRIES and "skip" not in answers
