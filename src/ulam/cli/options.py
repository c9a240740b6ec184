"""The options that several commands share, so that they are spelled alike everywhere."""

import math
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, Literal

import click

from ulam.files.table import Layout
from ulam.limits import MAX_JOBS, MAX_LIES
from ulam.models import Lies, Noise


class Number(click.FloatRange):
    """A range that also refuses NaN and infinity, which pass Click's comparisons."""

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number: float = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


_lies = partial(click.option, "--lies", type=click.IntRange(0, MAX_LIES), metavar="K")
lies = _lies(help="Prove the result, given that at most K answers are wrong.")
lies_allowed = _lies(default=1, show_default=True, help="Allow for up to K lies.")
confidence_option = partial(
    click.option, "--confidence", type=Number(0, 1, min_open=True, max_open=True), metavar="P"
)
confidence = confidence_option(
    help="Take wrong answers as random, and stop when this sure. The default, at 0.99."
)
budget = click.option(
    "--budget", type=click.IntRange(0), metavar="N", help="Stop after N questions in all."
)
seed = click.option(
    "--seed", type=click.IntRange(0), metavar="N", help="Make the random choices repeatable."
)
jobs = click.option(
    "--jobs",
    type=click.IntRange(1, MAX_JOBS),
    default=1,
    metavar="N",
    help="Run the command up to N times at once.",
)
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)


def reading(holds: str = "labels") -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add the options that say how to read a list. The command receives them as `layout`."""
    added = (
        click.option(
            "--list",
            "part",
            metavar="PATH",
            help="Which of the file's lists: a dotted path, a heading or a sheet.",
        ),
        click.option(
            "--column",
            metavar="NAME",
            help=f"The column of {holds}: a name, number or dotted path.",
        ),
        click.option("--no-header", is_flag=True, help="The table's first row is no header."),
        click.option("--encoding", metavar="NAME", help="The file's encoding, such as cp1251."),
    )

    def decorate(callback: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(callback)
        def gathered(
            *,
            column: str | None,
            no_header: bool,
            part: str | None,
            encoding: str | None,
            **rest: Any,
        ) -> Any:
            return callback(layout=Layout(column, not no_header, part, encoding), **rest)

        decorated: Callable[..., Any] = gathered
        for option in reversed(added):
            decorated = option(decorated)
        return decorated

    return decorate


def error_model(
    lies: int | None, confidence: float | None, trust: Literal["good", "bad"] | None = None
) -> Lies | Noise:
    """The model that `--lies`, `--confidence` and `--trust` name."""
    if lies is not None:
        if confidence is not None:
            raise click.UsageError("--lies and --confidence are two ways to stop: give one.")
        return Lies(lies, None if trust is None else "yes" if trust == "bad" else "no")
    return Noise(
        false_yes=0 if trust == "bad" else None,
        false_no=0 if trust == "good" else None,
        confidence=Noise.confidence if confidence is None else confidence,
    )
