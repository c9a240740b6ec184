"""A search over a list, with every answer in the journal before the next question."""

import json
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from ulam.errors import UlamError
from ulam.journal import Entry, Journal
from ulam.lists.candidates import Candidates, digest
from ulam.models import Lies, Noise
from ulam.parallel import drive
from ulam.runner.command import CannotStart
from ulam.runner.pool import local_pool
from ulam.runner.probe import ANSWERS, WORDS, Probe, Reply, last_words
from ulam.searching.search import Search
from ulam.searching.spaces import Line


def subject(candidates: Candidates, probe: Probe | None) -> dict[str, Any]:
    """All that gives an answer its meaning. Answers carry over only if none of it changes."""
    return {
        "candidates": candidates.source,
        "command": probe and list(probe.command.argv),
        "folder": str(Path.cwd()) if probe else None,
        "match": probe and probe.match,
        "timeout": probe and probe.command.timeout,
        "on-timeout": "skip" if probe and probe.skip_timeouts else "bad",
    }


class Session:
    """`told` is each answer as (index, answer), those of earlier runs first."""

    def __init__(
        self,
        journal: Journal,
        candidates: Candidates,
        probe: Probe | None,
        *,
        errors: Lies | Noise,
        budget: int | None,
        seed: int | None,
    ) -> None:
        self._journal = journal
        self.candidates = candidates
        self._new_search = partial(
            Search[int],
            Line(candidates.good_end, check_ends=True),
            errors=errors,
            prior=candidates.weights,
            budget=budget,
            seed=seed,
        )
        before = journal.settings
        now = subject(candidates, probe)
        if earlier := len(journal.entries()):
            _check_same(before.get("subject", {}), now, journal.path)
        journal.update({"subject": now, "list": (listed := digest(candidates.labels))})
        self.list_changed = bool(earlier) and before.get("list") != listed
        self.reload()
        self.set_aside = earlier - len(self.told)

    def reload(self) -> None:
        """Rebuild the search from the journal."""
        self.search = self._new_search()
        self.told: list[tuple[int, bool | None]] = []
        for index, entry in self.recorded():
            self._count(index, ANSWERS[entry.answer])

    def recorded(self) -> list[tuple[int, Entry]]:
        """The journal's answers about candidates that are still in the list, with their indexes."""
        found = []
        for entry in self._journal.entries():
            if len(entry.question) != 1 or entry.answer not in ANSWERS:
                raise UlamError(f"{self._journal.path} is damaged at answer {entry.id}")
            if (index := self.candidates.index(entry.question[0])) is not None:
                found.append((index, entry))
        return found

    def _count(self, index: int, answer: bool | None) -> None:
        self.search.tell(index, answer)
        self.told.append((index, answer))

    def tell(self, index: int, answer: bool | None, reply: Reply | None = None) -> None:
        details = {"reason": reply.reason, "seconds": reply.run.seconds} if reply else {}
        output = reply.run.stdout if reply else b""
        self._journal.append(Entry((self.candidates.label(index),), WORDS[answer], details, output))
        self._count(index, answer)

    def undo(self) -> tuple[int, bool | None]:
        """Take back the last answer, of which there must be one, and return it."""
        self._journal.undo(self.recorded()[-1][1].step)
        self.search.undo()
        return self.told.pop()

    def run(
        self,
        probe: Probe,
        jobs: int,
        started: Callable[[int], None],
        answered: Callable[[int, Reply], None],
    ) -> None:
        """Test candidates until the search is done."""

        def record(index: int, reply: Reply) -> None:
            self.tell(index, reply.answer, reply)
            answered(index, reply)

        with local_pool(jobs) as (pool, stop):

            def start(index: int) -> "Future[Reply]":
                started(index)
                return pool.submit(self._test, probe, index, stop)

            drive(self.search, start, record, jobs)

    def _test(self, probe: Probe, index: int, stop: Event) -> Reply:
        label = self.candidates.label
        reply = probe.read(probe.command.run({"": label(index)}, stop=stop))
        if reply.doubtful:
            good = label(self.candidates.good_end)
            if probe.command.run({"": good}, stop=stop).status == reply.run.status:
                raise CannotStart(
                    f"the test ended with {reply.reason} even for {good}, as a shell does "
                    f"when it cannot run a command. That is no answer{last_words(reply.run)}"
                )
        return reply


def _check_same(before: dict[str, Any], now: dict[str, Any], path: Path) -> None:
    for name, value in now.items():
        if before.get(name) != value:
            was = "none" if before.get(name) is None else json.dumps(before[name])
            raise UlamError(
                f"{path} holds the answers of another search ({name}: {was}). "
                "Give another --state, or --fresh to discard them"
            )
