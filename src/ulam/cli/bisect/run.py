"""`ulam bisect run`."""

import os
import shlex
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import takewhile

import click

from ulam.cli import hunt_options, options, probe_options
from ulam.cli.bisect.choices import Choices, first_parent, no_checkout, with_choices
from ulam.cli.bisect.display import goal, standing, summary
from ulam.cli.bisect.steps import no_submodules
from ulam.cli.hunting import (
    exit_code,
    frame,
    notify,
    print_json,
    print_verdict,
    show_answer,
    warn_of_company,
    watch,
)
from ulam.errors import UlamError
from ulam.git.bisection.advice import inside_submodule
from ulam.git.bisection.session import Session
from ulam.git.bisection.settings import Range, Settings, Terms
from ulam.git.bisection.store import Store, open_store
from ulam.git.checkout import refs
from ulam.git.checkout.clones import Clones
from ulam.git.checkout.recipe import fitted, identity, recalled
from ulam.git.checkout.scratch import remove_worktrees, worktrees
from ulam.git.checkout.tester import CommitTester
from ulam.git.history.commits import oriented
from ulam.git.repository import Repository
from ulam.hunt.numbers.measure import Measure
from ulam.hunt.probe import Aborted
from ulam.hunt.recipe import Recipe
from ulam.hunt.workers import Workers, in_threads, on_cluster
from ulam.runner.cluster import load_dask
from ulam.runner.command import CannotStart
from ulam.text import counted


@dataclass(frozen=True)
class _Place:
    """Where the options say that the tests should run."""

    jobs: int | None
    dask: str | None
    dask_clone: str | None

    def __str__(self) -> str:
        given = {"--jobs": self.jobs, "--dask": self.dask, "--dask-clone": self.dask_clone}
        return "".join(f" {name} {shlex.quote(str(x))}" for name, x in given.items() if x)


@click.command("run", context_settings={"allow_interspersed_args": False})
@click.argument("argv", nargs=-1, type=click.UNPROCESSED, metavar="[--] [COMMAND...]")
@click.option("--good", multiple=True, metavar="REV", help="A commit without the bug.")
@click.option("--bad", metavar="REV", help="A commit with the bug. By default HEAD.")
@probe_options.measuring
@hunt_options.fix
@first_parent
@no_checkout
@no_submodules
@with_choices
@hunt_options.build
@probe_options.timeout
@probe_options.on_timeout
@probe_options.on_crash
@probe_options.match
@hunt_options.any_failure
@probe_options.show_output
@options.jobs
@hunt_options.dask
@click.option("--dask-clone", metavar="URL", help="What the workers clone. By default this folder.")
@options.budget
@click.option("--fresh", is_flag=True, help="Put the earlier answers aside and start over.")
@click.option(
    "--keep-answers", is_flag=True, help="Keep the earlier answers for a changed test or range."
)
@hunt_options.drop_from
@options.as_json
def command(
    *,
    argv: tuple[str, ...],
    good: tuple[str, ...],
    bad: str | None,
    measure: Measure | None,
    fix: bool,
    first_parent: bool,
    no_checkout: bool,
    no_submodules: bool,
    choices: Choices,
    build: tuple[str, ...],
    timeout: float | None,
    on_timeout: str | None,
    on_crash: str | None,
    match: str | None,
    any_failure: bool,
    show_output: bool,
    jobs: int,
    dask: str | None,
    dask_clone: str | None,
    budget: int | None,
    fresh: bool,
    keep_answers: bool,
    drop_from: int | None,
    as_json: bool,
) -> int:
    """Let a command test the commits, until the culprit is certain.

    COMMAND exits with 0 for good, 125 for untestable, and the rest of 1 to 127 for bad; 128 and
    above stop the run. It gets the commit's hash as {} and as $ULAM_ITEM. With --time, --memory or
    --number, it finds where that measure changes, and a run that fails is untestable.

    With --good, this starts a bisection and returns to your branch at the end. Without, it goes on
    with the one in progress; and without COMMAND, with the same test.

    \b
      ulam bisect run --good v1.0 -- make test
      ulam bisect run --good v1.0 --trust bad --build make --jobs 4 -- ./flaky-test
      ulam bisect run --good v1.0 --time --build make -- ./benchmark
      ulam bisect run --fix --bad v1.0 -- make test
    """
    starting = bool(good) or (fix and bad is not None)
    if not starting and (bad is not None or first_parent or no_checkout):
        raise click.UsageError("--bad, --first-parent and --no-checkout need --good.")
    rules = (timeout, on_timeout, match, measure)
    if not argv and (starting or build or any(rule is not None for rule in rules)):
        raise click.UsageError("Missing the COMMAND that tests a commit.")
    if dask_clone is not None and dask is None:
        raise click.UsageError("--dask-clone needs --dask.")
    if fresh and drop_from:
        raise click.UsageError("--fresh leaves no runs for --drop-from.")
    if fresh and keep_answers:
        raise click.UsageError("--fresh and --keep-answers are opposites: give one.")
    keep_answers |= bool(drop_from)  # mending an outage may well change the test
    if dask is not None:
        load_dask()  # fail before an earlier bisection is put aside
    probe = probe_options.make_probe(argv, timeout, on_timeout, match, measure=measure)
    place = _Place(hunt_options.given_jobs(jobs), dask, dask_clone)
    repo = Repository.find()
    _refuse_stray_revisions(repo, argv)
    with open_store(repo, notify, "ulam bisect run") as store:
        repo.refuse_if_busy()
        store.origin.recover()
        remove_worktrees(repo)
        old = store.current() if starting else store.session()
        settings = old.settings if old else Settings()
        if starting:
            span = _range(store, settings, good, bad, first_parent, fix)
            terms = settings.terms if keep_answers or span.same_as(settings.range) else Terms()
            settings = Settings(span, terms, no_checkout=no_checkout or repo.bare)
        elif old and not settings.range.complete:
            raise UlamError(f"the run cannot begin. {standing(old)[0]}")
        recipe = Recipe(probe, build, repo.prefix) if argv else _recalled(settings)
        recipe = _adjusted(recipe, on_crash, show_output)
        measure = recipe.probe.measure
        settings = settings.measuring(measure.quantity if measure else None)
        settings = replace(settings, submodules=settings.submodules and not no_submodules)
        store.tree.submodules = settings.submodules and not settings.no_checkout
        if not settings.no_checkout:
            store.tree.refuse_changes()
        settings = replace(
            choices.applied(settings, repo),
            test=identity(recipe, store.tree),
            check_ends=True,
            aborted=False,
            fix=settings.fix or fix,
            any_failure=settings.any_failure or any_failure,
        )
        if drop_from:  # first, since retrying the skips renumbers the runs
            (old or store.session()).drop_from(drop_from)
        session = store.resume(old, settings, fresh=fresh, keep_answers=keep_answers)
        session.budget = budget
        _run(store, session, recipe, place, returning=starting or not store.origin.away)
        if as_json:
            print_json(summary(session))
            for line in inside_submodule(repo, settings, session.target) if session.target else ():
                notify(line)
        else:
            print_verdict(standing(session))
        if session.target and (store.origin.away or refs.are_published(repo)):
            refs.publish(repo, settings, session.target)
        if store.origin.away:
            notify("`ulam bisect reset` takes you back to where you began.")
        return exit_code(session.outcome)


def _range(
    store: Store,
    earlier: Settings,
    good: tuple[str, ...],
    bad: str | None,
    first_parent: bool,
    fix: bool,
) -> Range:
    """The range that the options name. With --fix, either of them may name the older end."""
    repo, usual = store.repo, _usual_bad(store, earlier)
    ends = (bad or usual, *good) if good else (usual, bad or "")
    span = Range.between(repo.resolve(*ends), (), first_parent)
    if not fix or span.same_as(earlier.range):
        return span
    return oriented(repo, span, named=bool(good and bad))


def _refuse_stray_revisions(repo: Repository, argv: tuple[str, ...]) -> None:
    """In `run --good A B -- COMMAND`, B would be run as the test."""
    before = argv[: argv.index("--")] if "--" in argv else ()
    words = list(takewhile(lambda word: not word.startswith("-"), before))
    if words and all(repo.lookup(words)):
        raise click.UsageError(
            f"{words[0]!r} names a commit: put --good or --bad before it. "
            "If it is the test, give its path."
        )


def _usual_bad(store: Store, settings: Settings) -> str:
    """HEAD, unless that is just the commit which a bisection by hand has checked out."""
    midway = store.origin.away and not store.tree.root.place().branch
    return settings.range.bad if midway and settings.range.bad else "HEAD"


def _adjusted(recipe: Recipe, on_crash: str | None, show_output: bool) -> Recipe:
    """With the options that change no earlier answer, and so need no COMMAND."""
    probe = replace(recipe.probe, command=replace(recipe.probe.command, show_output=show_output))
    if on_crash:
        probe = replace(probe, crash_is_bad=on_crash == "bad")
    return replace(recipe, probe=probe)


def _recalled(settings: Settings) -> Recipe:
    if settings.test is None:
        raise click.UsageError("Missing the COMMAND that tests a commit.")
    return recalled(settings.test)


def _run(store: Store, session: Session, recipe: Recipe, place: _Place, returning: bool) -> None:
    if session.finished and session.entries:
        notify("This bisection had finished, so nothing was run. Add --fresh to start over.")
        return
    resuming = f" Resuming after {counted(len(session.entries), 'run')}." * bool(session.entries)
    notify(goal(session) + resuming)
    try:
        with _workers(store, session, recipe, place, returning) as workers:
            warn_of_company(session, workers)
            watch(session, workers, frame, show_answer)
    except (KeyboardInterrupt, SystemExit):
        notify(
            f"Stopped after {counted(len(session.entries), 'run')}. "
            f"`ulam bisect run{place}` goes on from there; `ulam bisect reset` gives up."
        )
        raise
    except (Aborted, CannotStart):
        session.change(replace(session.settings, aborted=True))
        raise


@contextmanager
def _workers(
    store: Store, session: Session, recipe: Recipe, place: _Place, returning: bool
) -> Iterator[Workers]:
    tree, repo, settings = store.tree, store.repo, session.settings
    bad, checkout = session.whole.commits[-1], not settings.no_checkout
    recipe = fitted(recipe, tree, bad) if checkout else recipe
    with ExitStack() as stack:
        if place.dask is None and (place.jobs or 1) == 1:
            if checkout:
                stack.enter_context(store.origin.testing(returning=returning))
            yield stack.enter_context(in_threads(lambda: CommitTester(tree, checkout), recipe))
            return
        recipe = recipe.portable(repo.top, lambda path: checkout and tree.is_tracked(path))
        if place.dask is not None:
            source = place.dask_clone or str(repo.top)
            source = os.path.abspath(source) if os.path.isdir(source) else source
            clones = Clones(source, checkout, tree.submodules, tuple(tree.empty()), repo.grafts)
            workers = on_cluster(clones, recipe, place.jobs, place.dask, notify)
        else:
            add = stack.enter_context(worktrees(tree, bad, tree.empty()))
            workers = in_threads(lambda: CommitTester(add(), checkout), recipe, place.jobs or 1)
        yield stack.enter_context(workers)
