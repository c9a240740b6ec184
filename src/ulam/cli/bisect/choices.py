"""The options that may change at any step of a bisection: the model, and the hints."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import wraps
from pathlib import Path
from typing import Any, Literal

import click

from ulam.cli import options, probe_options
from ulam.cli.hunting import notify
from ulam.errors import UlamError
from ulam.files.table import Layout
from ulam.files.weighted import read_weighted
from ulam.git.bisection.settings import Settings
from ulam.git.repository import Repository
from ulam.models import Lies, Shift

_OPTIONS = (
    options.lies,
    options.confidence,
    probe_options.trust,
    click.option(
        "--suspect",
        multiple=True,
        metavar="PATHSPEC",
        help="Favour commits that touch these paths. A wrong hint only costs runs.",
    ),
    click.option(
        "--suspect-message",
        multiple=True,
        type=probe_options.Pattern(),
        metavar="REGEX",
        help="Favour commits whose message matches.",
    ),
    click.option(
        "--prior",
        type=click.Path(path_type=Path, readable=False),
        metavar="FILE",
        help="Weigh commits by this file, a revision and its weight per line, not by their size.",
    ),
    options.reading("revisions in the --prior file"),
    options.seed,
)

first_parent = click.option(
    "--first-parent", is_flag=True, help="Blame a merge, rather than a commit of its branch."
)
no_checkout = click.option(
    "--no-checkout", is_flag=True, help="Leave the files alone; only point BISECT_HEAD at a commit."
)


@dataclass(frozen=True)
class Choices:
    """What was given of those options."""

    lies: int | None
    confidence: float | None
    trust: Literal["good", "bad"] | None
    suspect: tuple[str, ...]
    suspect_message: tuple[str, ...]
    prior: Path | None
    layout: Layout
    seed: int | None

    def applied(self, settings: Settings, repo: Repository) -> Settings:
        """`settings` with these choices. The rest stays, except that a new model drops --trust."""
        if self.layout != Layout() and not self.prior:
            raise click.UsageError("--list, --column, --no-header and --encoding need --prior.")
        errors = settings.errors
        if isinstance(errors, Shift):
            probe_options.refuse_for_numbers("a bisection of numbers")
            errors = Shift(self.confidence or errors.confidence)
        elif self.lies is not None or self.confidence is not None:
            errors = options.error_model(self.lies, self.confidence, self.trust)
        elif self.trust and isinstance(errors, Lies):
            errors = options.error_model(errors.k, None, self.trust)
        elif self.trust and not isinstance(errors, Lies):
            errors = options.error_model(None, errors.confidence, self.trust)
        hints = replace(
            settings.hints,
            paths=tuple(map(repo.rooted, self.suspect)) or settings.hints.paths,
            messages=self.suspect_message or settings.hints.messages,
            weights=_weights(repo, self.prior, self.layout)
            if self.prior
            else settings.hints.weights,
        )
        seed = settings.seed if self.seed is None else self.seed
        return replace(settings, errors=errors, hints=hints, seed=seed)


def _weights(repo: Repository, path: Path, layout: Layout) -> dict[str, float]:
    listed = read_weighted(path, layout)
    if not listed.labels:
        raise UlamError(f"{path} names no commit")
    for note in listed.notes:
        notify(note)
    weights: dict[str, float] = {}
    commits = repo.lookup(listed.labels)
    for label, weight, commit in zip(listed.labels, listed.weights, commits, strict=True):
        if commit is None:
            raise UlamError(
                f"{path}: {label[:80]!r} is not a commit here. "
                "Each line is a revision, or a revision and its weight"
            )
        weight = 1.0 if weight is None else weight
        if weights.setdefault(commit, weight) != weight:
            raise UlamError(f"{path}: {label!r} has two weights")
    return weights


def with_choices(callback: Callable[..., int]) -> Callable[..., int]:
    """Add the options to a command, which receives them as `choices`."""

    @wraps(callback)
    def gathered(**given: Any) -> int:
        choices = Choices(**{each.name: given.pop(each.name) for each in fields(Choices)})
        return callback(choices=choices, **given)

    decorated: Callable[..., int] = gathered
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated
