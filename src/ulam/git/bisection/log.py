"""The log of a bisection, in the form that `git bisect log` writes and `git bisect replay` reads.

What git has no words for, such as the model of wrong answers, is in a comment that git ignores.
The test command is left out: replaying a log never runs anything.
"""

import json
import re
import shlex
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ulam.errors import UlamError, UlamValueError
from ulam.git.bisection.session import Session
from ulam.git.bisection.settings import Range, Settings, Terms
from ulam.git.repository import GitError, Repository
from ulam.hunt.numbers.measure import number as finite
from ulam.hunt.probe import VALUE, WORDS
from ulam.journal import Entry
from ulam.limits import MAX_LOG_LINES
from ulam.text import visible

_OWN = "# ulam: "
_OWN_SETTINGS = ("errors", "hints", "seed", "check_ends", "fix", "submodules", "terms", "quantity")
# Git knows no --fix. It gets terms of its own for the later state and the earlier one.
_FIX_TERMS = Terms("fixed", "broken")
_OPPOSITE = {"bad": "good", "good": "bad", "skip": "skip"}
_COMMAND = re.compile(r"(?:git[ -]bisect|git[ -]ulam|ulam bisect)\s+(\S+)\s*(.*)")
_HASH_COMMENT = re.compile(r"# \S+: \[([0-9a-f]{40,64})\]")
_TERM_OPTION = re.compile(r"--term-(?:(bad|new)|good|old)(?:=(.*))?")
_LONGEST_COMMAND = 100_000


def write_log(session: Session) -> str:
    """Everything that `read_log` needs to rebuild this bisection."""
    settings, span = session.settings, session.settings.range
    terms = _FIX_TERMS if settings.fix else settings.terms
    start = [f"--term-new={terms.bad}", f"--term-old={terms.good}"] if terms != Terms() else []
    start += ["--first-parent"] * span.first_parent + ["--no-checkout"] * settings.no_checkout
    start += ["--", *span.paths] if span.paths else []
    own = {name: value for name, value in settings.dump().items() if name in _OWN_SETTINGS}
    lines = [_OWN + json.dumps(own), " ".join(["git bisect start", *map(_quoted, start)])]
    # The bad end goes last, since a good commit that follows both ends counts as an answer.
    ends = [Entry((commit,), "good") for commit in span.good]
    ends += [Entry((span.bad,), "bad")] if span.bad else []
    session.prefetch(entry.question[0] for entry in ends + session.entries)
    # A log has no output to compare, so it gives another failure as what it counted for.
    others = {}
    with suppress(GitError):
        others = session.others if span.complete else {}
    for number, entry in enumerate(ends + session.entries, 1 - len(ends)):
        answer = WORDS[others[number - 1]] if number - 1 in others else entry.answer
        answer = _OPPOSITE[answer] if settings.fix and number > 0 else answer
        word, first = terms.word(answer), entry.question[0]
        facts = [f"run {number}", *filter(None, [entry.details.get("reason")])]
        facts += ["another failure"] * (number - 1 in others)
        remark = f" ({', '.join(facts)})" if number > 0 else ""
        lines.append(visible(f"# {word}: [{first}] {session.subject(first)}{remark}"))
        if entry.answer == VALUE:  # not as a command of git's, which would refuse the log
            lines.append(f"ulam bisect {VALUE} {entry.details[VALUE]!r} {first}")
        else:
            lines += [f"git bisect {word} {commit}" for commit in entry.question]
    with suppress(GitError):  # the answers matter, even if git can no longer read the history
        if session.outcome in ("found", "ambiguous"):
            what = f"{'' if session.target else 'possible '}first {terms.bad} commit"
            left = [session.name(index) for index in session.search.result().candidates]
            session.prefetch(left := [session.target] if session.target else left)
            lines += [visible(f"# {what}: [{each}] {session.subject(each)}") for each in left]
    return "\n".join(lines) + "\n"


def _quoted(word: str) -> str:
    # Git's replay wants every word in quotes.
    return "'" + word.replace("'", r"'\''") + "'"


@dataclass
class Log:
    """A log as it was written: its revisions are not looked up yet."""

    settings: Settings = field(default_factory=Settings)
    # The line's number, "good", "bad", "skip" or a measured value, and the revisions.
    marks: list[tuple[int, str | float, list[str]]] = field(default_factory=list)
    started: list[str] = field(default_factory=list)  # the words of `start`: ends, perhaps paths
    hashes: list[str] = field(default_factory=list)  # what git noted that those ends were
    own_terms: Terms = field(default_factory=Terms)  # with --fix, the log is in other terms


def parse_log(text: str) -> Log:
    """Read git's log or ulam's. Lines that are no bisect commands are ignored, as git does.

    >>> parse_log("git bisect start\\ngit bisect new v2\\ngit bisect old v1").marks
    [(2, 'bad', ['v2']), (3, 'good', ['v1'])]
    """
    lines = text.split("\n")
    if len(lines) > MAX_LOG_LINES:
        raise UlamValueError(f"it has more than the limit of {MAX_LOG_LINES:,} lines")
    log, own = None, Settings()
    hashes: list[str] = []
    follows_skip = False
    for number, line in enumerate(map(str.strip, lines), 1):
        command = _COMMAND.fullmatch(line)
        try:
            if line.startswith(_OWN):
                own = _own_settings(line.removeprefix(_OWN))
            elif comment := _HASH_COMMENT.match(line):
                hashes.append(comment[1])
            elif command and len(line) > _LONGEST_COMMAND:
                raise ValueError("the line is too long")
            elif command and command[1] == "start":
                log = _start(shlex.split(command[2]), own)
                log.hashes, hashes = hashes, []
            elif command and command[1] != "terms":
                if log is None:
                    raise ValueError("`git bisect start` must come first")
                _mark(log, number, command[1], shlex.split(command[2], comments=True), follows_skip)
                hashes = []
        except (ValueError, RecursionError) as error:
            raise UlamValueError(f"line {number}: {error}") from None
        if line:
            follows_skip = bool(command and command[1] == "skip")
    if log is None:
        raise UlamValueError("it is no bisect log: it has no line `git bisect start`")
    return log


def _own_settings(text: str) -> Settings:
    stored = json.loads(text)
    if not isinstance(stored, dict):
        raise ValueError("the settings must be a JSON object")
    return Settings.load({name: stored[name] for name in _OWN_SETTINGS if name in stored})


def _start(words: list[str], settings: Settings) -> Log:
    log, terms, paths = Log(own_terms=settings.terms), {}, []
    waiting = iter(words)
    for word in waiting:
        if word == "--":
            paths = list(waiting)
        elif option := _TERM_OPTION.fullmatch(word):
            terms["bad" if option[1] else "good"] = option[2] or next(waiting, "")
        elif not word.startswith("--"):
            log.started.append(word)
        elif word.partition("=")[0] not in (
            "--first-parent",
            "--no-checkout",
            "--reset-when-found",
        ):
            raise ValueError(f"unknown option {word}")
    log.settings = replace(
        settings,
        range=Range(paths=tuple(paths), first_parent="--first-parent" in words),
        terms=Terms(**terms),
        no_checkout="--no-checkout" in words,
    )
    return log


def _mark(log: Log, number: int, word: str, revisions: list[str], follows_skip: bool) -> None:
    if not (log.marks or log.started):
        log.settings = log.settings.hearing(word)
    answer: str | float | None = "skip" if word == "skip" else log.settings.terms.meaning(word)
    if answer is None and word == VALUE and revisions:
        answer = finite(revisions.pop(0), alone=True)
        log.settings = log.settings.measuring(log.settings.quantity or "number")
    if answer is None:
        raise ValueError(f"{word!r} is not a term of this bisection")
    if not revisions:
        raise ValueError(f"{word} needs a revision")
    if answer == "skip" and follows_skip:  # the commits of one skipped range
        log.marks[-1][2].extend(revisions)
    else:
        log.marks.append((number, answer, revisions))


def read_log(repo: Repository, log: Log) -> tuple[Settings, list[Entry]]:
    """The settings and the answers of a parsed log, in this repository."""
    span = Range.between(*_ends(repo, log), log.settings.range.first_parent)
    names = list({name for _, _, revisions in log.marks for name in revisions})
    commits = dict(zip(names, repo.lookup(names), strict=True))
    entries = []
    for number, answer, revisions in log.marks:
        if unknown := [name for name in revisions if commits[name] is None]:
            raise UlamError(f"line {number}: {unknown[0]!r} is not a commit here")
        marked = tuple(filter(None, map(commits.get, revisions)))
        if answer == "skip":
            entries.append(Entry(marked, answer))
        elif isinstance(answer, float):
            entries += [Entry((commit,), VALUE, {VALUE: answer}) for commit in marked]
        elif span.complete and log.settings.quantity:
            raise UlamError(f"line {number}: numbers cannot be mixed with good and bad")
        elif span.complete:
            entries += [Entry((commit,), answer) for commit in marked]
        else:
            span = span.with_end(answer, marked)
    if log.settings.fix:
        entries = [replace(entry, answer=_OPPOSITE[entry.answer]) for entry in entries]
        return replace(log.settings, range=span, terms=log.own_terms), entries
    return replace(log.settings, range=span), entries


def _ends(repo: Repository, log: Log) -> tuple[list[str], tuple[str, ...]]:
    """The commits and the paths that the `start` line names."""
    words, paths = list(log.started), log.settings.range.paths
    found = repo.lookup(words)
    # HEAD has moved since, and a branch may be gone, but git noted what they were.
    for place, (word, noted) in enumerate(zip(log.started, log.hashes, strict=False)):
        if found[place] is None or re.match(r"HEAD\b|@", word):
            words[place] = noted
    ends, more = repo.split_revisions(words, bool(paths))
    return ends, (*more, *paths)
