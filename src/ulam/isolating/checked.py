"""Any kind of cause: a guess at it steers the questions, and the guess is then checked.

1. `causes.py` weighs the possible causes twice: among all items, and inside the smallest subset
   that seems to fail. The view that explains the answers better steers the questions.
2. Once one cause leads, it is run alone, and without each member, until `verdicts.py` is content.
3. While it seems that no item matters, the questions are all items, none, and `masking.py`'s parts.
4. If the cause is too large to guess at, `splitting.py` takes over from the first step.

So a wrong guess, or a wrong prior, costs questions and never the result.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from ulam.isolating import masking
from ulam.isolating.causes import CausePrior, Causes, size_prior
from ulam.isolating.evidence import Evidence
from ulam.isolating.inference import Inference, Problem, suspects
from ulam.isolating.questions import Costs, choose
from ulam.isolating.result import IsolateOutcome, IsolateProgress, Stage
from ulam.isolating.splitting import Splitting
from ulam.isolating.states import FLAKY_ODDS, FLAT_ODDS
from ulam.isolating.subsets import flags, packed, unpacked
from ulam.isolating.verdicts import Check, LiesVerdicts, NoiseVerdicts
from ulam.limits import MAX_UNTESTABLE
from ulam.models import Lies, Noise
from ulam.weights import Flags, Floats, Ints

LEADS = 0.7  # the probability at which a cause is checked
_SEEMS, _KNOWN = 0.5, 0.9  # that a subset fails
_SCOPED_ODDS = 0.1  # that other causes or masking items spoil the view of all items
_MANY = 3  # members that plainly are needed, from which on they are found one at a time
_MANY_UNTESTABLE = 10  # subsets of the scope, likewise
_RATES_APART = 0.2  # how far the guess's rate may lie below the one that repeats have shown
_STRAYS = 0.15  # failures with no item that are rarer leave room for a masked cause
_ENDS_FIRST, _PARTS_PER_END = 6, 3  # runs of all items or none before any part, and between them


class CheckedInference(Inference):
    stage: Stage = "narrowing"

    def __init__(self, evidence: Evidence, problem: Problem) -> None:
        self._evidence, self._problem, self._count = evidence, problem, evidence.count
        model = problem.model
        self._verdicts = (
            LiesVerdicts(evidence, model)
            if isinstance(model, Lies)
            else NoiseVerdicts(evidence, model)
        )
        self._wanted: list[tuple[bytes, float]] = []  # subsets to check, with the worth of each
        self._urgent: bytes | None = None  # the next question, whatever the guess would ask
        self._judge()

    def _judge(self) -> None:
        if self._verdicts.inconsistent:
            self.outcome = "inconsistent"
            return
        causes = self._causes
        leader, lead = causes.leader()
        scoped = not causes.scope.all()
        if lead >= LEADS and not (causes.too_large or self._blocked):
            self._judge_cause(leader)
        elif splitting := self._splitting():
            self._judge_splitting(*splitting)
        elif causes.shares[scoped:2].sum() > 0.5:
            self._judge_flat()
        elif causes.shares[0] > 0.5:
            self._wanted = [(packed(causes.scope), 1.0)]
        elif self._plain_question is None:
            self._judge_flat()
        if self.outcome == "unfinished" and self._evidence.untestable.sum() >= MAX_UNTESTABLE:
            self.outcome = "ambiguous"

    def _splitting(self) -> tuple[int, Splitting] | None:
        """The scope and a way through it, if the guess at the cause is of no use there."""
        evidence, scope = self._evidence, self._scope
        if scope is None or not evidence.subset(scope).any():
            return None
        passes = self._chances < 1 - _KNOWN
        splitting = Splitting(evidence.groups, scope, passes | evidence.untestable)
        large = self._causes.too_large or splitting.least_members >= _MANY
        # A wrong prior can make it the guess that all subsets fail, although the least one passes.
        least = self._baseline(self.cause) if self._causes.shares[1] > 0.5 else None
        refuted = least is not None and (row := evidence.row(least)) is not None and passes[row]
        stuck = large or refuted or self._blocked or self._plain_question is None
        return (scope, splitting) if stuck else None

    def _judge_splitting(self, scope: int, splitting: Splitting) -> None:
        if (question := splitting.question()) is None:
            self._judge_cause(np.flatnonzero(self._evidence.subset(scope)))
        else:
            known = self._chances[scope] >= _KNOWN
            self._urgent = packed(question) if known else self._evidence.keys[scope]

    @cached_property
    def _blocked(self) -> bool:
        """Whether the guess keeps leading to untestable subsets of the scope."""
        untestable = self._evidence.untestable
        if self._scope is None or untestable.sum() < _MANY_UNTESTABLE:
            return False
        inside = self._evidence.groups.within(self._scope)[1]
        return bool(untestable[inside].sum() >= max(_MANY_UNTESTABLE, inside.sum() / 2))

    @cached_property
    def _plain_question(self) -> Flags | None:
        """The next question if only runs count; None if no testable one would tell anything."""
        return choose(self._causes, Costs(np.zeros(self._count)), self._evidence.testable)

    def _smallest(self, chance: float) -> int | None:
        """The row of the smallest subset that fails with this probability."""
        evidence = self._evidence
        likely = (self._chances >= chance) & (self._verdicts.said[:, 1] > 0) & ~evidence.untestable
        if not likely.any():
            return None
        sizes = evidence.groups.holds[likely] @ evidence.groups.sizes
        return int(np.flatnonzero(likely)[sizes.argmin()])

    @cached_property
    def _chances(self) -> Floats:
        return self._verdicts.states.chances()

    @cached_property
    def _scope(self) -> int | None:
        return self._smallest(_SEEMS)

    @cached_property
    def _prior(self) -> CausePrior:
        rates, sizes = self._verdicts.rates, size_prior(self._problem.culprits)
        # Once it has failed with no item, whether items matter at all is soon worth settling.
        strays = self._evidence.said_of(np.zeros(self._count, bool))[1] > 0
        odds = FLAT_ODDS, FLAT_ODDS, FLAKY_ODDS * (strays and rates.learned)
        return CausePrior(self._problem.weights, sizes, rates, rates.hopeful.pairs, *odds)

    def _among_all(self, prior: CausePrior) -> Causes:
        evidence, scope = self._evidence, np.ones(self._count, bool)
        return Causes(prior, evidence.groups, self._verdicts.said, evidence.untestable, scope)

    @cached_property
    def _causes(self) -> Causes:
        evidence, said, whole = self._evidence, self._verdicts.said, self._among_all(self._prior)
        if self._scope is None or (scope := evidence.subset(self._scope)).all():
            return whole
        groups, rows = evidence.groups.within(self._scope)
        pairs, outside = self._verdicts.states.rates_after(~rows)
        prior = replace(self._prior, pairs=pairs, none=1.0, flaky=0.0)
        scoped = Causes(prior, groups, said[rows], evidence.untestable[rows], scope)
        odds = scoped.log_evidence + outside + np.log(_SCOPED_ODDS / 2) - whole.log_evidence
        return scoped if odds > 0 else whole

    def _baseline(self, cause: Ints) -> Flags | None:
        """No items; or if that is untestable, a small subset without the cause to stand in."""
        evidence = self._evidence
        if evidence.testable(nothing := np.zeros(self._count, bool)):
            return nothing
        groups, failing = evidence.groups, self._chances > _SEEMS
        usable = ~groups.holds[:, groups.labels[cause]].any(1) & ~evidence.untestable
        if len(rows := np.flatnonzero(usable & ~failing if len(cause) else usable)):
            sizes = groups.holds[rows] @ groups.sizes
            return evidence.subset(rows[np.lexsort((sizes, failing[rows]))[0]])
        singles = (flags([i], self._count) for i in range(self._count) if i not in cause)
        return next((single for single in singles if evidence.row(single) is None), None)

    def _judge_cause(self, cause: Ints) -> None:
        self.stage = "checking"
        failing = flags(cause, self._count)
        lacking = (failing & ~flags([member], self._count) for member in cause)
        passing = list(filter(self._evidence.testable, lacking))
        whole = len(passing) == len(cause)
        if not passing and (baseline := self._baseline(cause)) is not None:
            passing, whole = [baseline], len(cause) == 1
        check = self._verdicts.minimal(failing, passing)
        self._want([failing, *passing], check)
        if check.settled or not passing:
            self.outcome, self.cause = "found" if whole else "ambiguous", cause

    def _want(self, subsets: list[Flags], check: Check) -> None:
        self.confidence = check.confidence
        if not check.settled:
            self._wanted = list(zip(map(packed, subsets), check.gains.tolist(), strict=True))

    def _judge_flat(self) -> None:
        """No item seems to matter: run none and all, and parts if a failure may be masked."""
        evidence = self._evidence
        self.stage = "checking" if self._verdicts.said[:, 1].any() else "reproducing"
        least = self._baseline(self.cause)
        halves = (unpacked(key, self._count) for key in masking.parts(self._count))
        most = next(filter(evidence.testable, chain([np.ones(self._count, bool)], halves)), None)
        ends = [end for end in (least, most) if end is not None]
        self._wanted = [(packed(end), 1.0) for end in ends if evidence.row(end) is None]
        if self._wanted:
            return
        outcome: IsolateOutcome = "ambiguous"  # unless the ends are the real ones, not stand-ins
        masked = True
        if least is not None and most is not None and (least != most).any():
            anyway, check = self._verdicts.flat(least, most)
            self._want(ends, check)
            if anyway and not least.any():
                outcome = "fails-anyway"
            elif not anyway and most.all():
                outcome = "no-change"
            passes, failures = evidence.said_of(least)
            masked = not anyway or failures <= _STRAYS * (passes + failures)
        if masked:
            parts, asked = self._parts()
            ends_asked = sum(sum(evidence.said_of(end)) for end in ends)
            if parts and not (self._wanted and ends_asked < _ENDS_FIRST + asked // _PARTS_PER_END):
                self._wanted = [(part, 1.0) for part in parts]
        if not self._wanted and outcome == "no-change" and least is not None:
            self._judge_strays(least)
        elif not self._wanted:
            self.outcome = outcome

    def _judge_strays(self, least: Flags) -> None:
        """Failures that are common, and have no cause, must come with no item too."""
        model, (passes, failures) = self._problem.model, self._verdicts.said.sum(0)
        share = failures / (passes + failures)
        if isinstance(model, Lies) or model.false_yes is not None or share <= _STRAYS:
            self.outcome = "no-change"
        elif (1 - share) ** sum(self._evidence.said_of(least)) < 1 - model.confidence:
            self.outcome, self.confidence = "inconsistent", None
        else:
            self._wanted = [(packed(least), 1.0)]

    def _parts(self) -> tuple[list[bytes], int]:
        """The subsets that must still be seen to pass, next first, and the answers all have had."""
        evidence = self._evidence
        failed = [evidence.keys[row] for row in np.flatnonzero(self._verdicts.said[:, 1])]
        parts = masking.parts(self._count)
        keys = list(dict.fromkeys([*parts, *failed]))
        said, testable = evidence.tallies(keys)
        wanted = testable & self._verdicts.may_fail(said, np.array([parts[key] for key in keys]))
        # A subset that has failed goes first, and the rest take turns.
        turns = np.argsort(np.where(said[:, 1] > 0, -1, said[:, 0]), kind="stable")
        return [keys[place] for place in turns if wanted[place]], int(said.sum())

    def question(self, pending: Sequence[Flags], costs: Costs) -> Flags | None:
        if self._wanted:
            flying = Counter(map(packed, pending))
            key = max(self._wanted, key=lambda each: each[1] / (1 + flying[each[0]]))[0]
            return unpacked(key, self._count)
        if (urgent := self._urgent or self._repeat()) and urgent not in map(packed, pending):
            return unpacked(urgent, self._count)
        if pending:
            return choose(self._causes.split(pending), costs, self._evidence.testable, pending)
        cheapest = choose(self._causes, costs, self._evidence.testable) if costs.given else None
        return self._plain_question if cheapest is None else cheapest

    def _repeat(self) -> bytes | None:
        """A failing subset, if the guess takes failures to hide more than repeats have shown.

        A large cause that always shows looks like a small one that seldom does, for as long as
        every question is a new one.
        """
        causes, verdicts = self._causes, self._verdicts
        if self._scope is None:
            return None
        shown = verdicts.states.overall[0].sum(0) @ verdicts.rates.after.values
        doubted = shown - causes.rates[1] @ causes.shares > _RATES_APART
        return self._evidence.keys[self._scope] if doubted else None

    def failing(self) -> Ints | None:
        if len(self.cause):
            return self.cause
        row = None if self.outcome == "inconsistent" else self._smallest(_KNOWN)
        return None if row is None else np.flatnonzero(self._evidence.subset(row))

    def progress(self) -> IsolateProgress:
        if self.outcome == "inconsistent":
            return IsolateProgress(self.stage, [], 0.0)
        causes = self._causes
        lower, higher = (causes.rates @ causes.shares).tolist()
        rates = (lower, higher) if isinstance(self._problem.model, Noise) else None
        stage = self.stage if self._verdicts.said[:, 1].any() else "reproducing"
        return IsolateProgress(stage, suspects(causes.chances), causes.bits(), rates)
