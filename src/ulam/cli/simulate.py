"""`ulam simulate`: strategies against adversaries and priors."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from rich.table import Column, Table

from ulam.cli import options
from ulam.cli.view import Frame, View, console
from ulam.files.table import Layout
from ulam.limits import MAX_TRIALS
from ulam.models import Lies, Noise
from ulam.text import counted, percent, visible

if TYPE_CHECKING:
    from ulam.simulation.priors import Prior
    from ulam.simulation.trials import Row

_STRATEGIES = ("auto", "rivest", "algorithm2", "algorithm1", "majority", "gilbert-moore")
_ADVERSARIES = ("truthful", "random", "greedy", "worst-case", "noise")
_SHAPES = ("equal", "zipf", "scattered", "geometric")
_NOISE = 0.05
_QUICK_WEIGHTS = 100_000  # past this many, a prior slows each search, so it must be asked for


def _several(flag: str, name: str, choices: Sequence[str], help: str) -> Callable[..., Any]:
    """An option that can be repeated. A repeated value counts once."""
    return click.option(
        flag,
        name,
        type=click.Choice(choices),
        multiple=True,
        callback=lambda context, option, values: list(dict.fromkeys(values)),
        help=help,
    )


@click.command("simulate")
@click.argument("candidates", default="1000")
@_several("--strategy", "strategies", _STRATEGIES, "By default, all that survive the lies.")
@_several("--adversary", "adversaries", _ADVERSARIES, "By default, the first three.")
@_several(
    "--prior",
    "shapes",
    _SHAPES,
    "Weights 1, 1/i, 1/i shuffled, or 0.9^i. By default, the first two.",
)
@options.reading("weights")
@options.lies_allowed
@options.confidence_option(
    help="Instead of --lies: take wrong answers as random, and stop when this sure.",
)
@click.option(
    "--noise",
    type=options.Number(0, 0.5, max_open=True),
    metavar="RATE",
    help=f"Add the adversary 'noise', and have it lie this often rather than at {_NOISE}.",
)
@click.option(
    "--trials",
    type=click.IntRange(2, MAX_TRIALS),
    default=100,
    show_default=True,
    metavar="N",
    help="Searches for each row.",
)
@options.seed
@options.as_json
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help="Also draw the result, as PNG, SVG or PDF. Needs Matplotlib.",
)
def command(
    candidates: str,
    layout: Layout,
    strategies: list[str],
    adversaries: list[str],
    shapes: list[str],
    lies: int,
    confidence: float | None,
    noise: float | None,
    trials: int,
    seed: int | None,
    as_json: bool,
    plot: Path | None,
) -> None:
    """Count the questions that strategies ask of liars.

    CANDIDATES is a count (1000 unless given), or a file of weights as for `ulam bounds`. Targets
    are drawn from the prior. --strategy, --adversary and --prior can each be repeated.

    \b
    truthful     never lies
    random       lies up to K times, at random among the early answers
    greedy       lies whenever that leaves more to be found out, up to K times
    worst-case   tries every placement of K lies; slow
    noise        lies at random without limit, so it can defeat --lies

    \b
      ulam simulate 1000000 --lies 2 --prior equal
      ulam simulate --confidence 0.99 --noise 0.1 --plot noise.png
    """
    from ulam.simulation import plot as plotting
    from ulam.simulation.trials import Simulation

    context = click.get_current_context()
    by_default = context.get_parameter_source("lies") is click.core.ParameterSource.DEFAULT
    errors = options.error_model(None if by_default and confidence else lies, confidence)
    strategies, adversaries = _pairings(errors, strategies, adversaries, noisy=noise is not None)
    noise = _NOISE if noise is None else noise
    if plot:
        plotting.check(plot)
    with View() as view:
        view.show(Frame([], running=["preparing"]))
        priors = _priors(candidates, layout, shapes, view)
        simulation = Simulation(priors, strategies, adversaries, errors, trials, seed or 0, noise)
        rows = simulation.run(lambda share: view.show(Frame([f"{share:.0%} simulated"], share)))
    settings = {
        "candidates": priors[0].n,
        "lies": lies if confidence is None else None,
        "confidence": confidence,
        "noise": noise if "noise" in adversaries else None,
        "seed": simulation.seed,
    }
    title = _title(settings, trials)
    if as_json:
        click.echo(json.dumps({**settings, "rows": [asdict(row) for row in rows]}))
    else:
        click.echo(f"{title}\n")
        console().print(_table(rows))
    if plot:
        plotting.save(simulation, rows, title, plot)
        click.echo(f"Wrote {visible(str(plot))}", err=True)


def _pairings(
    errors: Lies | Noise, strategies: list[str], adversaries: list[str], *, noisy: bool
) -> tuple[list[str], list[str]]:
    """The strategies and adversaries asked for, or those that suit the model."""
    if isinstance(errors, Lies):
        strategies = strategies or list(_STRATEGIES[:-1] if errors.k else _STRATEGIES)
        adversaries = adversaries or list(_ADVERSARIES[: 3 if errors.k else 1])
    else:
        for name in (*strategies, *adversaries):
            if name not in ("auto", "truthful", "noise"):
                raise click.UsageError(f"{name!r} counts lies: use --lies, not --confidence.")
        strategies, adversaries = ["auto"], adversaries or ["truthful", "noise"]
    if noisy and "noise" not in adversaries:
        adversaries = [*adversaries, "noise"]
    return strategies, adversaries


def _priors(candidates: str, layout: Layout, shapes: list[str], view: View) -> "list[Prior]":
    from ulam.simulation.priors import named, shaped

    given = named(candidates, layout, view.line)
    if given.weights is not None:
        return [given, *(shaped(shape, given.n) for shape in shapes)]
    usual = _SHAPES[: 2 if given.n <= _QUICK_WEIGHTS else 1]
    return [shaped(shape, given.n) for shape in shapes or usual]


def _title(settings: dict[str, Any], trials: int) -> str:
    parts = [counted(settings["candidates"], "candidate")]
    if settings["confidence"] is None:
        parts.append(f"at most {counted(settings['lies'], 'lie')}")
    else:
        parts.append(f"confidence {settings['confidence']}")
    if settings["noise"] is not None:
        parts.append(f"noise {100 * settings['noise']:g}%")
    return ", ".join([*parts, f"{trials:,} searches each"])


def _table(rows: "Sequence[Row]") -> Table:
    figures = (Column(name, justify="right") for name in ("questions", "most", "lies", "right"))
    table = Table("prior", "strategy", "adversary", *figures, box=None, pad_edge=False)
    for before, row in zip([None, *rows], rows, strict=False):
        if before and before.prior != row.prior:
            table.add_row()
        table.add_row(
            visible(row.prior),
            row.strategy,
            row.adversary,
            f"{row.mean:,.1f} ± {row.error:.1f}",
            f"{row.most:,}",
            f"{row.lies:.1f}",
            percent(row.right / row.trials),
            style=None if row.right == row.trials else "yellow",
        )
    return table
