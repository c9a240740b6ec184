"""Bisecting by hand: the commands that change a bisection by one step."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import click

from ulam.cli import hunt_options
from ulam.cli.bisect.choices import Choices, first_parent, no_checkout, with_choices
from ulam.cli.bisect.display import goal, say, standing
from ulam.cli.hunting import exit_code, notify, print_verdict
from ulam.errors import UlamError
from ulam.files.text import read_text
from ulam.git.bisection.log import parse_log, read_log
from ulam.git.bisection.session import Session
from ulam.git.bisection.settings import Range, Settings, Terms
from ulam.git.bisection.store import Store, open_store
from ulam.git.checkout import refs
from ulam.git.history.commits import oriented
from ulam.git.repository import GitError, Repository
from ulam.hunt.numbers.measure import number
from ulam.hunt.probe import VALUE
from ulam.journal import Entry
from ulam.limits import MAX_REPEATS
from ulam.text import counted

_revisions = click.argument("revisions", nargs=-1, metavar="[REV...]")
no_submodules = click.option(
    "--no-submodules", is_flag=True, help="Leave submodules as they are, as `git bisect` does."
)


class _NotCheckedOut(GitError):
    """The step is recorded, but the next commit is not in place."""

    def __str__(self) -> str:
        cure = "Every answer is recorded. Once this is mended, run `ulam bisect next`"
        return f"{self.args[0]}\n{cure}"


@contextmanager
def _writing(name: str) -> Iterator[Store]:
    with open_store(Repository.find(), notify, f"ulam bisect {name}") as store:
        yield store


def _advance(store: Store, session: Session) -> int:
    """Check out the commit to test next, or give the verdict."""
    settings = session.settings
    if settings.range.bad is None or not settings.range.complete:
        print_verdict(standing(session))
        return 0
    commit = session.ask_alongside(())
    if commit is None:
        print_verdict(standing(session))
        refs.publish(store.repo, settings, session.target or settings.range.bad)
        if store.origin.away:
            notify("`ulam bisect reset` takes you back to where you began.")
        return exit_code(session.outcome)
    refs.publish(store.repo, settings, settings.range.bad)
    try:
        store.visit(commit, checkout=not settings.no_checkout)
    except GitError as error:
        raise _NotCheckedOut(error) from None
    bits = session.search.progress().bits
    which = "this commit"
    if any(commit in entry.question for entry in session.entries):
        which = "this commit once more"
    elif session.is_base(commit):
        which = "this merge base"
    say(f"{counted(len(session.entries), 'run')} so far, {bits:.1f} bits left. Test {which}:")
    say(f"[{commit}] {session.subject(commit)}")
    return 0


def _begin(store: Store, settings: Settings, entries: Sequence[Entry] = ()) -> int:
    session = store.begin(settings, entries)
    if settings.range.complete:
        say(goal(session))
    elif not session.settings.no_checkout:
        store.origin.go()  # so that a bare `bad` does not mark a commit of the last bisection
    away, place = store.origin.away, store.repo.lookup(["HEAD"])
    if not session.settings.no_checkout:
        store.origin.remember()
    try:
        return _advance(store, session)
    except _NotCheckedOut as error:
        if away or store.repo.lookup(["HEAD"]) != place:
            raise
        store.abandon(session)
        raise GitError(f"{error.args[0]}\nNo bisection was started") from None


def _settled(repo: Repository, settings: Settings, span: Range) -> Settings:
    """`settings` with ends that were just named."""
    return replace(settings, range=oriented(repo, span) if settings.fix else span)


class _TakesPaths(click.Command):
    """Passes what follows `--` as `paths`, which is None where there is no `--`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words, paths = args, None
        if "--" in args:
            words, paths = args[: args.index("--")], args[args.index("--") + 1 :]
        rest = super().parse_args(ctx, words)
        ctx.params["paths"] = paths
        return rest


@click.command(cls=_TakesPaths)
@click.argument("revisions", nargs=-1, metavar="[BAD [GOOD...]] [-- PATH...]")
@click.option("--term-new", "--term-bad", "new", metavar="WORD", help="Your word for bad.")
@click.option("--term-old", "--term-good", "old", metavar="WORD", help="Your word for good.")
@hunt_options.fix
@first_parent
@no_checkout
@no_submodules
@with_choices
def start(
    *,
    revisions: tuple[str, ...],
    paths: list[str] | None,
    new: str | None,
    old: str | None,
    fix: bool,
    first_parent: bool,
    no_checkout: bool,
    no_submodules: bool,
    choices: Choices,
) -> int:
    """Begin a bisection, and check out the first commit to test.

    Ends that are left out can follow with `bad` and `good`. With paths, only the commits that touch
    them are searched. `--lies 0` trusts every answer, as `git bisect` does.
    """
    terms = Terms("bad" if new is None else new, "good" if old is None else old)
    with _writing("start") as store:
        repo = store.repo
        store.origin.recover()
        ends, more = repo.split_revisions(revisions, strict=paths is not None)
        span = Range.between(ends, map(repo.rooted, paths or more), first_parent)
        settings = Settings(
            terms=terms, no_checkout=no_checkout, fix=fix, submodules=not no_submodules
        )
        return _begin(store, choices.applied(_settled(repo, settings, span), repo))


def _current(session: Session) -> str:
    pointed = session.settings.no_checkout and session.repo.lookup(["BISECT_HEAD"])[0]
    return pointed or session.repo.resolve("HEAD")[0]


def marker(word: str) -> click.Command:
    """The command that marks commits with this term."""
    repeats = click.IntRange(0, MAX_REPEATS)
    also = {"bad": " (or new)", "good": " (or old)"}.get(word, "")

    @click.command(word, help=f"Mark the checked-out commit, or each REV, as {word}{also}.")
    @_revisions
    @click.option("--times", type=repeats, default=1, metavar="N", help=f"It was {word} N times.")
    @click.option(
        "--of", "tries", type=repeats, metavar="N", help="Of N runs in all; the rest were not."
    )
    def mark(revisions: tuple[str, ...], times: int, tries: int | None) -> int:
        tries = times if tries is None else tries
        if not tries or times > tries:
            raise click.UsageError("--of must be at least 1, and at least --times.")
        with _writing(word) as store:
            session = store.session()
            _mark(session, word, revisions, times, tries)
            return _advance(store, session)

    return mark


def _mark(session: Session, word: str, revisions: Sequence[str], times: int, tries: int) -> None:
    settings = session.settings.hearing(word)
    answer = settings.terms.meaning(word)
    if answer is None:
        raise UlamError(
            f"this bisection uses the terms {settings.terms.good} and {settings.terms.bad}"
        )
    commits = session.repo.resolve(*revisions) or [_current(session)]
    if settings.quantity and settings.range.complete:
        raise UlamError("this bisection is of numbers: give one with `ulam bisect value NUMBER`")
    if settings.range.complete:
        answers = [answer] * times + ["good" if answer == "bad" else "bad"] * (tries - times)
        session.record(*(Entry((commit,), each) for commit in commits for each in answers))
    elif (times, tries) != (1, 1):
        raise UlamError("--times and --of are for after both ends are named")
    else:
        session.change(_settled(session.repo, settings, settings.range.with_end(answer, commits)))
        if session.settings.range.complete:
            say(goal(session))


@click.command(context_settings={"ignore_unknown_options": True})  # for a negative number
@click.argument("typed", metavar="NUMBER")
@click.argument("revision", required=False, metavar="[REV]")
def value(typed: str, revision: str | None) -> int:
    """Give a number measured at the checked-out commit, or at REV.

    The first one makes this a bisection of numbers, such as times or sizes.
    """
    measured = number(typed, alone=True)
    with _writing("value") as store:
        session = store.session()
        settings = session.settings
        if not settings.range.complete:
            raise UlamError(f"a number is for after both ends are named. {standing(session)[0]}")
        commit = store.repo.resolve(revision)[0] if revision else _current(session)
        if commit not in (*session.whole.commits, session.whole.good_end, session.good_end):
            raise UlamError(f"{session.label(commit)} is outside the range: its number is no help")
        if not settings.quantity:
            if any(entry.answer != "skip" for entry in session.entries):
                raise UlamError("this bisection is by good and bad: `start` again to give numbers")
            session.change(settings.measuring("number"))
        session.record(Entry((commit,), VALUE, {VALUE: measured}))
        return _advance(store, session)


@click.command()
@_revisions
def skip(revisions: tuple[str, ...]) -> int:
    """Mark commits as untestable. A REV may be a range, such as v2.5..v2.6."""
    with _writing("skip") as store:
        session = store.session()
        commits = [commit for name in revisions for commit in store.repo.expand(name)]
        if revisions and not commits:
            raise UlamError(f"there are no commits in {' '.join(revisions)}")
        commits = commits or [_current(session)]
        session.record(Entry(tuple(dict.fromkeys(commits)), "skip"))
        if session.settings.range.complete and any(map(session.is_base, commits)):
            notify("Warning: a merge base is skipped, so the change may be older than the range.")
        return _advance(store, session)


@click.command()
def undo() -> int:
    """Take back the last answer."""
    with _writing("undo") as store:
        session = store.session()
        undone = session.undo()
        if not undone:
            raise UlamError("there is no answer to undo. To change an end, `start` again")
        first = undone[0]
        more = sum(len(entry.question) for entry in undone) - 1
        word = session.said(first)
        say(
            f"Took back: {word} {session.label(first.question[0])}"
            + f", and {more:,} more" * bool(more)
        )
        return _advance(store, session)


@click.command("next")
@hunt_options.fix
@hunt_options.drop_from
@with_choices
def next_step(*, fix: bool, drop_from: int | None, choices: Choices) -> int:
    """Check out the commit to test next. Options change the search, and keep its answers."""
    with _writing("next") as store:
        session = store.session()
        settings = choices.applied(session.settings, store.repo)
        settings = replace(settings, fix=settings.fix or fix)
        if settings == session.settings and not settings.range.complete:
            settings = _from_the_root(session)
        session.change(settings)
        if drop_from:
            session.drop_from(drop_from)
        if session.settings.range.complete:
            say(goal(session))
        return _advance(store, session)


def _from_the_root(session: Session) -> Settings:
    """Like git, go on without a good commit, by searching the whole history."""
    settings, span = session.settings, session.settings.range
    if span.bad is None or settings.fix:
        raise UlamError(f"there is no commit to test yet. {standing(session)[0]}")
    roots = session.repo.walk(span.bad, (), "--first-parent", "--max-parents=0")
    notify(f"No {settings.terms.good} commit is known, so the search begins at the first commit.")
    return replace(settings, range=span.with_end("good", roots), check_ends=True)


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@with_choices
def replay(*, file: Path, choices: Choices) -> int:
    """Go on from a log, ulam's or git's."""
    text = read_text(file)
    with _writing("replay") as store:
        store.origin.recover()
        try:
            settings, entries = read_log(store.repo, parse_log(text))
        except UlamError as error:
            raise UlamError(f"cannot replay {file}: {error}") from None
        return _begin(store, choices.applied(settings, store.repo), entries)


@click.command()
@click.argument("revision", required=False, metavar="[REV]")
def reset(revision: str | None) -> None:
    """End the bisection, and go back to where it began, or to REV."""
    with _writing("reset") as store:
        began = store.path.exists() or store.origin.away
        place = store.reset(revision)
        news = "The bisection is over." if began else "Not bisecting."
        say(news + (f" Now on {place}." if place else ""))
