"""Stops a hunt whose test is at fault, and takes back the runs that are to be made again."""

from ulam.hunt.counts import was_run
from ulam.hunt.probe import NO_NUMBER, VALUE, Reply, last_words
from ulam.hunt.runs import Runs
from ulam.runner.command import CannotStart

# Runs before the first number. A test that passes without one is likelier at fault than the
# candidates, so both ends and one between will do. One that fails may work on a small stretch.
_MOST_PASSES, _MOST_FAILURES = 3, 20


def check_test(hunt: Runs, reply: Reply) -> None:
    """Look at the run that was just recorded. In a hunt without numbers, nothing applies."""
    if reply.unit:
        _check_unit(hunt)
    elif reply.failed or reply.reason.startswith(NO_NUMBER):
        _check_any_number(hunt, reply)


def _check_any_number(hunt: Runs, reply: Reply) -> None:
    if any(entry.answer == VALUE for entry in hunt.entries):
        return
    runs = [entry for entry in hunt.entries if was_run(entry)]
    if not reply.failed:
        runs = [entry for entry in runs if entry.details["reason"].startswith(NO_NUMBER)]
    if len(runs) >= (_MOST_FAILURES if reply.failed else _MOST_PASSES):
        hunt.drop(runs)
        raise CannotStart(
            f"the test has given no number in {len(runs)} runs: "
            f"{reply.reason.removeprefix(NO_NUMBER).strip()}{last_words(reply.run)}"
        )


def _check_unit(hunt: Runs) -> None:
    units = dict.fromkeys(e.details["unit"] for e in hunt.entries if "unit" in e.details)
    if len(units) > 1:
        hunt.drop(hunt.entries[-1:])
        raise CannotStart(
            f"the test gave its number first in {' and then in '.join(units)}. "
            "Have it keep to one unit"
        )
