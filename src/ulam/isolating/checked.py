"""Any kind of cause: a guess at it steers the questions, and the guess is then checked.

1. `causes.py` weighs the possible causes twice: among all items, and inside the smallest subset
   that seems to fail. The view that explains the answers better steers the questions.
2. Once one cause leads, it is run alone, and without each member, until `verdicts.py` is content.
3. While it seems that no item matters, the questions are all items, none, and `masking.py`'s parts.

So a wrong guess, or a wrong prior, costs questions and never the result.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ulam.isolating import masking
from ulam.isolating.causes import MOST_MEMBERS, Belief, Causes, size_prior
from ulam.isolating.evidence import Evidence
from ulam.isolating.inference import Inference, Problem, suspects
from ulam.isolating.questions import Costs, choose
from ulam.isolating.result import IsolateProgress, Stage
from ulam.isolating.states import FLAT_ODDS
from ulam.isolating.subsets import flags, packed, unpacked
from ulam.isolating.verdicts import Check, LiesVerdicts, NoiseVerdicts
from ulam.limits import MAX_UNTESTABLE
from ulam.models import Lies, Noise
from ulam.weights import Flags, Floats, Ints

LEADS = 0.7  # the probability at which a cause is checked
_SEEMS, _KNOWN = 0.5, 0.9  # that a subset fails
_SCOPED_ODDS = 0.1  # that other causes or masking items spoil the view of all items
_WHOLE_FIRST, _PARTS_PER_WHOLE = 4, 4  # runs of all items before any part, and then between them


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
        self._judge()

    def _judge(self) -> None:
        if self._verdicts.inconsistent:
            self.outcome = "inconsistent"
            return
        causes = self._causes
        leader, lead = causes.leader()
        scoped = not causes.scope.all()
        if causes.shares[scoped:2].sum() > 0.5:
            self._judge_flat()
        elif causes.shares[0] > 0.5:
            self._wanted = [(packed(causes.scope), 1.0)]
        elif lead >= LEADS and len(leader) < MOST_MEMBERS:
            self._judge_cause(leader)
        elif causes.members.shape[1] == MOST_MEMBERS or self._stuck():
            if self._scope is None:
                self._judge_flat()
            else:
                self._judge_cause(np.flatnonzero(self._evidence.subset(self._scope)))
        if self.outcome == "unfinished" and self._evidence.untestable.sum() >= MAX_UNTESTABLE:
            self.outcome = "ambiguous"

    def _stuck(self) -> bool:
        """Whether every subset that would tell something of the cause is untestable."""
        evidence, costs = self._evidence, Costs(np.zeros(self._count))
        return any(evidence.untestable) and choose(self._causes, costs, evidence.testable) is None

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
    def _belief(self) -> Belief:
        rates, sizes = self._verdicts.rates, size_prior(self._problem.culprits)
        return Belief(self._problem.weights, sizes, rates, rates.hopeful.pairs, *[FLAT_ODDS] * 2)

    def _among_all(self, belief: Belief) -> Causes:
        evidence, scope = self._evidence, np.ones(self._count, bool)
        return Causes(belief, evidence.groups, self._verdicts.said, evidence.untestable, scope)

    @cached_property
    def _causes(self) -> Causes:
        evidence, said, whole = self._evidence, self._verdicts.said, self._among_all(self._belief)
        if self._scope is None or (scope := evidence.subset(self._scope)).all():
            return whole
        groups, rows = evidence.groups.within(self._scope)
        pairs, outside = self._verdicts.states.rates_after(~rows)
        belief = replace(self._belief, pairs=pairs, none=1.0)
        scoped = Causes(belief, groups, said[rows], evidence.untestable[rows], scope)
        odds = scoped.log_evidence + outside + np.log(_SCOPED_ODDS / 2) - whole.log_evidence
        return scoped if odds > 0 else whole

    def _baseline(self, lacking: Ints) -> Flags | None:
        """No items; or if that is untestable, the best subset without these to stand in for it."""
        evidence = self._evidence
        if evidence.testable(nothing := np.zeros(self._count, bool)):
            return nothing
        groups = evidence.groups
        free = ~groups.holds[:, groups.labels[lacking]].any(1) & ~evidence.untestable
        if len(rows := np.flatnonzero(free)):
            sizes = groups.holds[rows] @ groups.sizes
            return evidence.subset(rows[np.lexsort((sizes, self._chances[rows] > _SEEMS))[0]])
        singles = (flags([i], self._count) for i in range(self._count) if i not in lacking)
        return next(filter(evidence.testable, singles), None)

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
        self._wanted = list(zip(map(packed, subsets), check.gains.tolist(), strict=True))

    def _judge_flat(self) -> None:
        evidence, whole = self._evidence, np.ones(self._count, bool)
        self.stage = "checking" if self._verdicts.said[:, 1].any() else "reproducing"
        least = self._baseline(self.cause)
        nothing = whole if least is None else least
        if least is not None and evidence.testable(whole):
            anyway, check = self._verdicts.flat(least, whole)
            self._want([least, whole], check)
            if anyway:
                self.outcome = "fails-anyway" if check.settled else "unfinished"
                return
            if check.settled:
                self._wanted = []
        parts = [
            key
            for key in dict.fromkeys([*masking.parts(self._count), *self._suspects()])
            if evidence.testable(unpacked(key, self._count))
        ]
        said = np.array([evidence.said_of(unpacked(key, self._count)) for key in parts], np.int64)
        said = said.reshape(-1, 2)
        wanted = self._verdicts.passes_wanted(said)
        # A part that has failed goes first, and the rest take turns.
        turns = np.where(said[:, 1] > 0, -1, said[:, 0])
        queue = [(parts[i], 1.0) for i in np.argsort(turns, kind="stable") if wanted[i]]
        due = _WHOLE_FIRST + said.sum() // _PARTS_PER_WHOLE > sum(evidence.said_of(whole))
        if queue and not (self._wanted and (due or not any(evidence.said_of(nothing)))):
            self._wanted = queue
        if not self._wanted:
            self.outcome = "no-change" if evidence.testable(whole) else "ambiguous"

    def _suspects(self) -> list[bytes]:
        """The subsets that have failed at least once."""
        return [self._evidence.keys[row] for row in np.flatnonzero(self._verdicts.said[:, 1])]

    def question(self, pending: Sequence[Flags], costs: Costs) -> Flags | None:
        if self._wanted:
            flying = Counter(map(packed, pending))
            key = max(self._wanted, key=lambda each: each[1] / (1 + flying[each[0]]))[0]
            return unpacked(key, self._count)
        causes = self._causes.split(pending) if pending else self._causes
        subset = choose(causes, costs, self._evidence.testable, pending)
        return causes.scope if subset is None and not pending else subset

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
