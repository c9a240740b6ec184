"""What a hunt saw around its target, for the verdict, the JSON and the report alike."""

from typing import Any

from ulam.hunt.comparison import kinds_of
from ulam.hunt.counts import Count, step_up, total
from ulam.hunt.failures import Failure
from ulam.hunt.numbers.verdict import Levels
from ulam.hunt.session import Hunt
from ulam.text import counted


class Findings:
    """`lines` are sentences, and `fields` the same as JSON values."""

    def __init__(self, hunt: Hunt, index: int) -> None:
        self._hunt, self._index, self._target = hunt, index, hunt.name(index)
        self.lines: list[str] = []
        self.fields: dict[str, Any] = {}
        self._counts()
        self._failures()
        self.fields["earlier"] = self._earlier()
        self.fields["later"] = self._later()

    def _json(self, count: Count, **more: object) -> dict[str, Any]:
        failed = count.runs - count.later if self._hunt.fix else count.later
        return {**more, "failed": failed, "runs": count.runs}

    def _times(self, count: Count) -> str:
        return (
            f"{self._json(count)['failed']:,} of {counted(count.runs, self._hunt.words.question)}"
        )

    def _counts(self) -> None:
        hunt = self._hunt
        own, *parents = (
            (name, hunt.counts.get(name, Count()))
            for name in (self._target, *hunt.parents(self._target))
        )
        self.fields["target"] = self._json(own[1], name=own[0])
        self.fields["parents"] = [self._json(count, name=name) for name, count in parents]
        for (name, count), subject in zip(
            [own, *parents], ["It", *[hunt.words.parent] * len(parents)], strict=True
        ):
            which = "" if name == self._target else f", {hunt.label(name)},"
            said = (
                f"was {hunt.words.bad} in {self._times(count)}" if count.runs else "was not tested"
            )
            self.lines.append(f"{subject}{which} {said}.")

    def _failures(self) -> None:
        """A line of the bug, and of each failure that was not taken for it."""
        hunt = self._hunt
        bug = [run for number, run in hunt.failures.items() if number not in hunt.others]
        others = [hunt.failures[number] for number in hunt.others]
        nearest = (*hunt.parents(self._target), self._target)[:: 1 if hunt.fix else -1]
        own = next((run for name in nearest for run in bug if run.name == name), None)
        end = next((run for run in bug if run.name == hunt.ends[1]), own)
        own = own or end
        self.fields["failure"] = own and own.failure.line
        self.fields["other_failures"] = []
        if own is None or end is None:
            return
        self.lines += ["The failure:", f"  {own.failure.line}"]
        if own.failure.differs(end.failure):
            self.lines += [
                f"At {hunt.label(end.name)} it reads differently. If that is another bug, "
                "name it with --match:",
                f"  {end.failure.line}",
            ]
        for kind in kinds_of(run.failure for run in others):
            names = [run.name for run in others if not kind.differs(run.failure)]
            self._other(kind, names)

    def _other(self, kind: Failure, names: list[str]) -> None:
        self.fields["other_failures"].append({"line": kind.line, "names": [*dict.fromkeys(names)]})
        self.lines += [
            f"Another failure, in {counted(len(names), 'run')}, first at "
            f"{self._hunt.label(names[0])}, was not taken for this one:",
            f"  {kind.line}",
        ]

    def _earlier(self) -> dict[str, Any] | None:
        hunt, words = self._hunt, self._hunt.words
        later = hunt.counts_in_order(self._index)
        before = {
            name: count for name, count in hunt.counts_in_order().items() if name not in later
        }
        stretch = [
            name for name in map(hunt.name, hunt.search.progress().stretch) if name in before
        ]
        names = stretch or [name for name, count in before.items() if count.later]
        # Before a fix, a flaky test is expected to pass now and then.
        if not names or (hunt.fix and not stretch):
            return None
        count = total(before[name] for name in stretch or before)
        where = f"at {hunt.label(names[0])}"
        if stretch and len(names) > 1:
            where = f"from {hunt.label(names[0])} to {hunt.label(names[-1])}"
        if stretch:
            said = f"It was also {hunt.sides.bad} {where}, which does not explain the later end."
        else:
            said = f"The test was also {words.bad} before it, in {self._times(count)}."
        command = None if names[-1] == hunt.good_end else hunt.command(hunt.good_end, names[-1])
        self._offer(said, "If a change caused that, find it with:", command)
        return self._json(
            count, first=names[0], last=names[-1], stretch=bool(stretch), command=command
        )

    def _later(self) -> dict[str, Any] | None:
        hunt = self._hunt
        step = None if hunt.fix else step_up(hunt.counts_in_order(self._index))
        if step is None:
            return None
        command = hunt.command(self._target, hunt.bad_end)
        self._offer(
            f"It gets worse later: {hunt.words.bad} in {self._times(step.before)} up to "
            f"{hunt.label(step.last)}, and in {self._times(step.after)} from "
            f"{hunt.label(step.first)} on.",
            "Find that change with:",
            command,
        )
        return self._json(step.after, first=step.first, command=command)

    def _offer(self, said: str, invitation: str, command: str | None) -> None:
        self.lines += [f"{said} {invitation}", f"  {command}"] if command else [said]


def findings(hunt: Hunt) -> Findings | None:
    index = hunt.result.index if hunt.outcome == "found" and not hunt.measure else None
    return None if index is None else Findings(hunt, index)


def shared_fields(hunt: Hunt, *, ready: bool = True) -> dict[str, Any]:
    """The part of `--json` that every hunt has. One that is not `ready` has no search yet."""
    found, levels = findings(hunt), Levels.of(hunt) if ready else None
    return {
        "runs": len(hunt.entries),
        "confidence": hunt.result.confidence if ready else None,
        "evidence": found and found.fields,
        "changed_from_run": hunt.outage if ready else None,
        **({"change": levels and levels.fields()} if hunt.measure else {}),
    }
