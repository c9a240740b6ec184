"""`ulam bisect run`."""

import re
import shlex
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import takewhile

import click
from click.core import ParameterSource

from ulam.cli import options, probe_options
from ulam.cli.bisect.choices import Choices, first_parent, no_checkout, with_choices
from ulam.cli.bisect.display import goal, standing, summary
from ulam.cli.hunting import exit_code, notify, print_json, print_verdict, watch
from ulam.errors import UlamError
from ulam.git.bisection.session import Session
from ulam.git.bisection.settings import Range, Settings
from ulam.git.bisection.store import Store, open_store
from ulam.git.checkout.clones import Clones
from ulam.git.checkout.recipe import fitted, identity, recalled
from ulam.git.checkout.scratch import remove_worktrees, worktrees
from ulam.git.checkout.tester import CommitTester
from ulam.git.repository import Repository
from ulam.hunt.recipe import Recipe
from ulam.hunt.workers import Workers, in_threads, on_cluster
from ulam.runner.cluster import load_dask
from ulam.text import counted


def _build_line(ctx: click.Context, param: click.Parameter, line: str | None) -> tuple[str, ...]:
    try:
        words = shlex.split(line or "")
    except ValueError as error:
        raise click.BadParameter(f"{str(error).lower()}.") from None
    if line is not None and not words:
        raise click.BadParameter("it is empty.")
    lexer = shlex.shlex(line or "", posix=False, punctuation_chars=True)
    if any(set(token) <= set(lexer.punctuation_chars) for token in lexer):
        script = f"sh -c {shlex.quote(line or '')}"
        cure = shlex.quote(script) if re.search(r'["$`!\\]', script) else f'"{script}"'
        raise click.BadParameter(f"it is run without a shell. Write --build {cure}")
    return tuple(words)


@dataclass(frozen=True)
class _Place:
    """Where the options say that the tests should run."""

    jobs: int | None
    dask: str | None
    dask_clone: str | None


@click.command("run", context_settings={"allow_interspersed_args": False})
@click.argument("argv", nargs=-1, type=click.UNPROCESSED, metavar="[--] [COMMAND...]")
@click.option("--good", multiple=True, metavar="REV", help="A commit without the bug.")
@click.option("--bad", metavar="REV", help="A commit with the bug. By default HEAD.")
@first_parent
@no_checkout
@with_choices
@click.option(
    "--build",
    metavar="COMMAND",
    callback=_build_line,
    help="Run this once per checkout; a failure means untestable. Slow builds are made less often.",
)
@probe_options.timeout
@probe_options.on_timeout
@probe_options.match
@options.jobs
@click.option("--dask", metavar="ADDRESS", help="Run the tests on this Dask scheduler's workers.")
@click.option("--dask-clone", metavar="URL", help="What the workers clone. By default this folder.")
@options.budget
@click.option("--fresh", is_flag=True, help="Put the earlier answers aside and start over.")
@click.option("--keep-answers", is_flag=True, help="Keep the earlier answers for a changed test.")
@options.as_json
def command(
    *,
    argv: tuple[str, ...],
    good: tuple[str, ...],
    bad: str | None,
    first_parent: bool,
    no_checkout: bool,
    choices: Choices,
    build: tuple[str, ...],
    timeout: float | None,
    on_timeout: str | None,
    match: str | None,
    jobs: int,
    dask: str | None,
    dask_clone: str | None,
    budget: int | None,
    fresh: bool,
    keep_answers: bool,
    as_json: bool,
) -> int:
    """Let a command test the commits, until the culprit is certain.

    COMMAND exits with 0 for good, 125 for untestable, and the rest of 1 to 127 for bad; 128 and
    above stop the run. It gets the commit's hash as {} and as $ULAM_ITEM.

    With --good, this starts a bisection and returns to your branch at the end. Without, it goes on
    with the one in progress; and without COMMAND, with the same test.

    \b
      ulam bisect run --good v1.0 -- make test
      ulam bisect run --good v1.0 --trust bad --build make --jobs 4 -- ./flaky-test
    """
    if not good and (bad is not None or first_parent or no_checkout):
        raise click.UsageError("--bad, --first-parent and --no-checkout need --good.")
    if not argv and (good or build or any(x is not None for x in (timeout, on_timeout, match))):
        raise click.UsageError("Missing the COMMAND that tests a commit.")
    if dask_clone is not None and dask is None:
        raise click.UsageError("--dask-clone needs --dask.")
    if fresh and keep_answers:
        raise click.UsageError("--fresh and --keep-answers are opposites: give one.")
    if dask is not None:
        load_dask()  # fail before an earlier bisection is put aside
    probe = probe_options.make_probe(argv, timeout, on_timeout, match)
    source = click.get_current_context().get_parameter_source("jobs")
    place = _Place(None if source is ParameterSource.DEFAULT else jobs, dask, dask_clone)
    repo = Repository.find()
    _refuse_stray_revisions(repo, argv)
    with open_store(repo, notify, "ulam bisect run") as store:
        store.tree.refuse_if_busy()
        store.origin.recover()
        remove_worktrees(repo)
        old = store.current() if good else store.session()
        settings = old.settings if old else Settings()
        if good:
            ends = repo.resolve(bad or _usual_bad(store, settings), *good)
            span = Range.between(ends, (), first_parent)
            terms = settings.terms if span.same_as(settings.range) else Settings.terms
            settings = Settings(span, terms, no_checkout=no_checkout or repo.bare)
        elif old and not settings.range.complete:
            raise UlamError(f"the run cannot begin. {standing(old)[0]}")
        recipe = Recipe(probe, build, repo.prefix) if argv else _recalled(settings)
        if not settings.no_checkout and store.tree.state().dirty:
            raise UlamError(
                "tracked files have uncommitted changes: commit them or stash them, and run again"
            )
        settings = replace(settings, test=identity(recipe, repo), check_ends=True)
        settings = choices.applied(settings, repo)
        session = store.resume(old, settings, fresh=fresh, keep_answers=keep_answers)
        session.budget = budget
        _run(store, session, recipe, place, returning=bool(good) or not store.origin.away)
        if as_json:
            print_json(summary(session))
        else:
            print_verdict(standing(session))
        if store.origin.away:
            if session.target:
                store.origin.publish(settings, session.target)
            notify("`ulam bisect reset` takes you back to where you began.")
        return exit_code(session.outcome)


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
    midway = store.origin.away and store.tree.state().detached
    return settings.range.bad if midway and settings.range.bad else "HEAD"


def _recalled(settings: Settings) -> Recipe:
    if settings.test is None:
        raise click.UsageError("Missing the COMMAND that tests a commit.")
    return recalled(settings.test)


def _run(store: Store, session: Session, recipe: Recipe, place: _Place, returning: bool) -> None:
    if session.search.done and session.entries:
        notify("This bisection had finished, so nothing was run. Add --fresh to start over.")
        return
    resuming = f" Resuming after {counted(len(session.entries), 'run')}." * bool(session.entries)
    notify(goal(session) + resuming)
    try:
        with _workers(store, session, recipe, place, returning) as workers:
            watch(session, workers)
    except (KeyboardInterrupt, SystemExit):
        notify(
            f"Stopped after {counted(len(session.entries), 'run')}. "
            "`ulam bisect run` goes on from there; `ulam bisect reset` gives up."
        )
        raise


@contextmanager
def _workers(
    store: Store, session: Session, recipe: Recipe, place: _Place, returning: bool
) -> Iterator[Workers]:
    repo, bad, checkout = store.repo, session.history.commits[-1], not session.settings.no_checkout
    recipe = fitted(recipe, repo, bad)
    with ExitStack() as stack:
        if place.dask is not None:
            clones = Clones(place.dask_clone or str(repo.top), checkout)
            recipe = recipe.portable(repo.top, repo.is_tracked)
            workers = on_cluster(clones, recipe, place.jobs, place.dask, notify)
        elif place.jobs and place.jobs > 1:
            add = stack.enter_context(worktrees(repo, bad))
            recipe = recipe.portable(repo.top, repo.is_tracked)
            workers = in_threads(lambda: CommitTester(add(), checkout), recipe, place.jobs)
        else:
            if checkout:
                stack.enter_context(store.origin.testing(returning=returning))
            workers = in_threads(lambda: CommitTester(store.tree, checkout), recipe)
        yield stack.enter_context(workers)
