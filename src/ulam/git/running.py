"""`ulam bisect run`: asks, tests and records until the search is done."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from statistics import fmean
from typing import NamedTuple

from ulam.git.bisection.session import Session, was_run
from ulam.git.checkout.clones import run_on_worker
from ulam.git.checkout.recipe import Recipe
from ulam.git.checkout.scratch import worktrees
from ulam.git.checkout.tester import Crew, Tester, Trial
from ulam.git.checkout.worktree import WorkTree
from ulam.git.repository import Repository, short
from ulam.journal import Entry
from ulam.limits import MAX_JOBS
from ulam.parallel import drive
from ulam.runner.cluster import connect
from ulam.runner.command import CannotStart
from ulam.runner.pool import local_pool
from ulam.runner.probe import WORDS, last_words

_MOST_MISSING = 25  # by then the culprit is likely to lie among the commits that lack the script


class Site(NamedTuple):
    """Where tests run, and how many at once."""

    start: Callable[[str], "Future[Trial]"]
    jobs: int


@contextmanager
def in_place(tree: WorkTree, recipe: Recipe) -> Iterator[Site]:
    """One test at a time, in the user's work tree."""
    tester = Tester(tree)
    with local_pool(1) as (pool, stop):
        yield Site(lambda commit: pool.submit(tester.test, recipe, commit, stop), 1)


@contextmanager
def in_worktrees(repo: Repository, recipe: Recipe, bad: str, jobs: int) -> Iterator[Site]:
    """Several tests at a time, each in a worktree of its own."""
    recipe = recipe.portable(repo)
    with worktrees(repo, bad) as add, local_pool(jobs) as (pool, stop):
        crew = Crew(add)
        yield Site(lambda commit: pool.submit(crew.test, recipe, commit, stop), jobs)


@contextmanager
def on_cluster(
    session: Session, recipe: Recipe, address: str, source: str | None, jobs: int | None
) -> Iterator[Site]:
    """Tests on Dask workers, which clone `source`: by default this repository, by its path."""
    recipe, source = recipe.portable(session.repo), source or str(session.repo.top)
    with connect(address) as cluster:
        if not (threads := cluster.threads):
            session.notify("The cluster has no workers yet. Waiting for one.")
        yield Site(
            lambda commit: cluster.submit(run_on_worker, source, recipe, commit),
            jobs or min(max(threads, 1), MAX_JOBS),
        )


class Runner:
    """`on_change` is called with the commits under test, `on_answer` with each new entry."""

    def __init__(
        self,
        session: Session,
        site: Site,
        on_change: Callable[[list[str]], None],
        on_answer: Callable[[Entry], None],
    ) -> None:
        self._session, self._site = session, site
        self._on_change, self._on_answer = on_change, on_answer
        self._flying: list[str] = []
        self._missing = 0
        self._command_works = False

    def run(self) -> None:
        self._learn_costs()
        drive(self._session, self._start, self._record, self._site.jobs)

    def _start(self, commit: str) -> "Future[Trial]":
        future = self._site.start(commit)
        self._flying.append(commit)
        self._on_change(self._flying)
        return future

    def _record(self, commit: str, trial: Trial) -> None:
        reply = trial.reply
        if reply.doubtful:
            self._check_command(reply.reason)
        details = {"reason": reply.reason, "seconds": round(reply.run.seconds, 4)}
        if trial.build_seconds is not None:
            details["build_seconds"] = round(trial.build_seconds, 4)
        entry = Entry((commit,), WORDS[reply.answer], details, reply.run.stdout)
        self._session.record(entry)
        self._learn_costs()
        self._flying.remove(commit)
        self._on_answer(entry)
        if self._flying:
            self._on_change(self._flying)
        if trial.missing:
            self._count_missing(trial.missing)

    def _check_command(self, reason: str) -> None:
        """Exit 126 and 127 are bad, but only from a command that a good commit can run."""
        if self._command_works:
            return
        good = self._session.history.good_end
        self._session.notify(f"The test gave {reason}: checking that it runs at {short(good)}.")
        reply = self._site.start(good).result().reply
        if reply.doubtful:
            raise CannotStart(
                f"the test gives {reply.reason} on the good commit {short(good)} too, so a script "
                "or program is missing or cannot be run. No commit is blamed for that"
                f"{last_words(reply.run)}"
            )
        self._command_works = True

    def _count_missing(self, script: str) -> None:
        self._missing += 1
        cure = "Copy it out of the repository, and run the copy with --fresh"
        if self._missing == 1:
            self._session.notify(f"Commits that lack {script} are skipped. To test them: {cure}.")
        if self._missing >= _MOST_MISSING and not self._session.done:
            raise CannotStart(f"{self._missing} of the commits tried lack {script}. {cure}")

    def _learn_costs(self) -> None:
        """Tell the search how many reruns a rebuild is worth."""
        runs = [e.details for e in self._session.entries if was_run(e) and e.answer != "skip"]
        if builds := [run["build_seconds"] for run in runs if "build_seconds" in run]:
            test = fmean(run["seconds"] for run in runs)
            self._session.search.switch_cost = fmean(builds) / max(test, 1e-3)
