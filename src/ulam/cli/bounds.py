"""`ulam bounds`: how few questions are possible, and how many to expect."""

import json

import click

from ulam.cli import options
from ulam.cli.view import Frame, View
from ulam.files.table import Layout
from ulam.limits import MAX_TREE_WEIGHTS
from ulam.models import Lies
from ulam.text import counted, visible


@click.command("bounds")
@click.argument("candidates")
@options.reading("weights")
@options.lies_allowed
@options.as_json
def command(candidates: str, layout: Layout, lies: int, as_json: bool) -> None:
    """Show how few questions are possible, and how many to expect.

    CANDIDATES is a count of equally likely candidates, or a file with a weight on each line, in
    any scale. A label may stand before each weight, or a table may have a column "weight".

    \b
      ulam bounds 1000000 --lies 2
      ulam bounds weights.txt
    """
    from ulam.simulation.outlook import outlook
    from ulam.simulation.priors import named

    with View() as view:
        view.show(Frame([], running=["working out the bounds"]))
        prior = named(candidates, layout, view.line)
        found = outlook(prior, Lies(lies), lambda share: view.show(Frame(["simulating"], share)))
    if as_json:
        click.echo(json.dumps(found))
        return
    kind = "equally likely" if prior.weights is None else f"weighted by {visible(prior.name)}"
    click.echo(f"{counted(prior.n, 'candidate')}, {kind}; at most {counted(lies, 'lie')}")
    _heading("Entropies, in bits")
    _line("H", found["entropy"], "the mean of log 1/p")
    _line("H2", found["h2"], "the mean of log log 1/p: about what a lie costs")
    _line("H3", found["h3"], "the mean of log log log 1/p")
    _heading("Fewest questions if nobody could lie, on average")
    _line("Huffman", found["huffman_cost"], "with any yes/no questions")
    tree = found["comparison_cost"]
    too_many = f"not worked out past {MAX_TREE_WEIGHTS:,} such weights"
    _line("comparison tree", tree, too_many if tree is None else "with comparisons only")
    _heading(f"Lower bounds with {counted(lies, 'lie')}")
    _line("Theorem 3.1", max(found["lower_bound"], 0.0), "on the mean against the best liar")
    _line("packing", found["packing_bound"], "on the mean of each target's worst case")
    _line("volume", found["volume_bound"], "on the worst case of all")
    _heading(f"Questions to expect from ulam, in {found['trials']} simulated searches each")
    for label, adversary in (("no lie told", "truthful"), ("a greedy liar", "greedy")):
        cost = found["expected"][adversary]
        _line(label, cost["mean"], f"± {cost['error']:.2f}; the longest took {cost['most']:,}")


def _heading(text: str) -> None:
    click.secho(f"\n{text}", bold=True)


def _line(label: str, value: float | None, note: str) -> None:
    shown = f"{value:.2f}" if isinstance(value, float) else f"{'-' if value is None else value}   "
    click.echo(f"  {label:<16}{shown:>7}  {note}")
