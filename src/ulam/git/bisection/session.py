"""A bisection: a hunt over the commits of a range."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from ulam.git.bisection.advice import command_line, inside_submodule
from ulam.git.bisection.lineage import Lineage
from ulam.git.bisection.settings import Range, Settings
from ulam.git.checkout.refs import pin
from ulam.git.history.commits import History, load_history, stand_ins
from ulam.git.history.prior import load_prior
from ulam.git.repository import GitError, Repository, short
from ulam.hunt.counts import was_run
from ulam.hunt.numbers.measure import Measure
from ulam.hunt.probe import VALUE
from ulam.hunt.runs import Notify, Words
from ulam.hunt.session import Hunt
from ulam.journal import Entry, Journal
from ulam.models import Lies, Noise, Outcome, Shift

if TYPE_CHECKING:
    from ulam.searching.spaces import Graph


class Session(Hunt):
    """Its names are hashes. Only a complete range has a search."""

    def __init__(self, repo: Repository, journal: Journal, notify: Notify) -> None:
        self.repo = repo
        self.settings = Settings.load(journal.settings)
        super().__init__(journal, notify)
        self._subjects: dict[str, str] = {}
        self._parents: dict[str, list[str]] = {}
        self._outside: dict[tuple[str, bool], int | None] = {}  # a commit and answer: its question

    @property
    def words(self) -> Words:
        terms = self.settings.terms
        words = Words("bisect", "commit", "`ulam bisect output`", "run", terms.bad, terms.good)
        if self.settings.range.paths:
            return replace(words, parent="The commit before it in these paths")
        return words

    @property
    def errors(self) -> Lies | Noise | Shift:
        return self.settings.errors

    @property
    def measure(self) -> Measure | None:
        return Measure(self.settings.quantity) if self.settings.quantity else None

    @property
    def fix(self) -> bool:
        return self.settings.fix

    @property
    def any_failure(self) -> bool:
        return self.settings.any_failure or (self.settings.test or {}).get("match") is not None

    @cached_property
    def whole(self) -> History:
        """Every commit of the range."""
        return load_history(self.repo, self.settings.range)

    @cached_property
    def _lineage(self) -> Lineage:
        return Lineage.of(self.repo, self.whole, self._weights())

    @cached_property
    def _followed(self) -> tuple[Lineage, list[str]]:
        assert isinstance(self.errors, Shift)
        runs = [(name, e.details.get(VALUE)) for e in self.entries for name in e.question]
        return self._lineage.followed(self.errors, runs)

    def _forget(self) -> None:
        super()._forget()
        self.__dict__.pop("_followed", None)

    @property
    def history(self) -> History:
        """The commits that are being searched."""
        return self._followed[0].history if self.measure else self.whole

    @cached_property
    def _graph(self) -> "Graph":
        from ulam.searching.spaces import Graph

        check_ends = self.settings.check_ends or isinstance(self.settings.errors, Noise)
        return Graph(self.whole.parents, check_ends)

    @property
    def space(self) -> "Graph":
        return self._followed[0].space if self.measure else self._graph

    def _weights(self) -> Sequence[float] | None:
        return load_prior(self.repo, self.settings, self.whole, self.notify)

    def prior(self) -> Sequence[float] | None:
        return self._followed[0].prior if self.measure else self._weights()

    def question(self, name: str, entry: Entry | None = None) -> int | None:
        commit, index = name, self.history.index
        if commit in index:
            return index[commit]
        if entry is None or commit == self.history.good_end:
            return self.space.good_end
        if entry.answer == "skip" or self.measure:
            return None  # the search would never ask about it, and its level may be any
        key = commit, (entry.answer == "bad") != self.fix
        if key not in self._outside:
            try:
                within = stand_ins(self.repo, self.settings.range, self.history, *key)
                self._outside[key] = self.space.question(map(index.__getitem__, within))
            except GitError:
                if self.repo.lookup([commit]) != [None]:
                    raise
                self._outside[key] = None  # `git gc` has taken it
        return self._outside[key]

    def name(self, question: int) -> str:
        if question == self.space.good_end:
            return self.history.good_end
        if question < len(self.history.commits):
            return self.history.commits[question]
        return next(key[0] for key, number in self._outside.items() if number == question)

    def parents(self, name: str) -> list[str]:
        span, inside = self.settings.range, super().parents(name)
        index = self.history.index.get(name)
        # With paths, the nearest commit that touches them stands in for a parent.
        # And a number is only compared with those of the lineage.
        if span.paths or self.measure or index is None or index < self.history.bases:
            return inside
        if name not in self._parents:
            self._parents[name] = self.repo.describe([name], "%P")[name].split()
        return self._parents[name][: 1 if span.first_parent else None]

    def again(self, option: str) -> str:
        return f"`ulam bisect {'run' if self.settings.test else 'next'} {option}`"

    def command(self, good: str, bad: str) -> str:
        return command_line(self.settings, Range(bad, (good,)))

    def without_fix(self) -> list[str]:
        return self._offer("To find where the failure began", replace(self.settings, fix=False))

    def _offer(self, purpose: str, settings: Settings) -> list[str]:
        """The whole command, since one that does not name the ends keeps the old settings."""
        keeps = settings.test is not None
        command = command_line(settings, settings.range, ["--keep-answers"] * keeps)
        return [
            f"{purpose}, {'with the answers kept' if keeps else 'start again'}:",
            f"  {command}",
        ]

    def change(self, settings: Settings) -> None:
        """Go on under other settings, with the same answers. Unusable ones change nothing."""
        if settings == self.settings:
            return
        if settings.range.complete:
            load_prior(self.repo, settings, load_history(self.repo, settings.range), self.notify)
        self.journal.update(settings.dump())
        if settings.range != self.settings.range:
            pin(self.repo, (settings.range.bad, *settings.range.good))
        self.settings = settings
        for name in ("whole", "_graph", "_lineage"):
            self.__dict__.pop(name, None)
        self._outside.clear()
        self.reload()

    def retry_skips(self) -> int:
        """Forget that a test could not run at some commits. Returns how many runs said so."""
        skips = [entry for entry in self.entries if entry.answer == "skip" and was_run(entry)]
        self.drop(skips)
        return len(skips)

    def _searched(self, pending: Sequence[str]) -> str | None:
        for base in self.history.commits[: self.history.bases]:
            if base not in pending and not any(base in entry.question for entry in self.entries):
                return base
        return super()._searched(pending)

    def is_base(self, commit: str) -> bool:
        """Whether `commit` is a merge base that no good commit vouches for."""
        return commit in self.history.commits[: self.history.bases]

    @property
    def _bad_base(self) -> str | None:
        index = self.search.result().index if self.search.done else None
        return self.name(index) if index is not None and index < self.history.bases else None

    @property
    def outcome(self) -> Outcome:
        if not self.settings.range.complete:
            return "unfinished"
        return "inconsistent" if self._bad_base else super().outcome

    def amended(self, verdict: list[str]) -> list[str]:
        span = self.settings.range
        if base := self._bad_base:
            sides, goods = self.sides, ", ".join(map(short, span.good))
            verdict[:1] = [
                f"The merge base {self.label(base)} is {sides.bad} already.",
                f"So the change is older than the range, and was undone between {short(base)} and "
                f"{goods}. Start again from an older {sides.good} commit.",
            ]
        elif self.inherited_from and not self.outage and not span.first_parent:
            main_line = replace(self.settings, range=replace(span, first_parent=True))
            verdict += self._offer("To follow the main line alone", main_line)
        if self.measure:
            verdict += self._whereabouts()
        if self.outcome == "no-change" and span.paths:
            verdict.append(f"Only the commits that touch {' '.join(span.paths)} were searched.")
        if culprit := self.target:
            verdict += inside_submodule(self.repo, self.settings, culprit)
        return verdict

    def _whereabouts(self) -> list[str]:
        """Which commits were compared, where those are not the ends that the user gave."""
        good, start = self.whole.good_end, self._lineage.history.good_end
        if merges := self._followed[1]:
            merge, bad = merges[0], self.whole.commits[-1]
            lines = [f"The step is on a branch that came in with {self.label(merge)}."]
            if self.target and merge != bad:
                lines += ["To look for a change after that:", f"  {self.command(merge, bad)}"]
            return lines
        if start == good:
            return []
        lines = [f"{short(good)} is on another branch, so the merge base {short(start)} stood in."]
        if self.outcome == "no-change":
            lines += ["To look for a change on that branch:", f"  {self.command(start, good)}"]
        return lines

    def facts(self) -> dict[str, str]:
        facts = {}
        if culprit := self.target:
            facts["Commit"] = culprit
            facts["Author"] = self.repo.describe([culprit], "%an, %ai")[culprit]
        facts["Range"] = str(self.settings.range)
        if test := self.settings.test:
            facts["Build"], facts["Test"] = shlex.join(test["build"]), shlex.join(test["argv"])
        return facts

    def prefetch(self, names: Iterable[str]) -> None:
        unknown = set(names) - self._subjects.keys()
        self._subjects |= dict.fromkeys(unknown, "(gone)") | self.repo.describe(unknown, "%s")

    def subject(self, commit: str) -> str:
        self.prefetch([commit])
        return self._subjects[commit]

    def label(self, name: str) -> str:
        return f"{short(name)} {self.subject(name)}"
