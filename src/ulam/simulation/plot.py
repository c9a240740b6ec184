"""Draws a simulation as bars: a panel per prior, a group per strategy, a colour per adversary."""

import io
from collections.abc import Sequence
from pathlib import Path

from ulam.bounds import entropy
from ulam.errors import UlamError
from ulam.files.writing import replace_file
from ulam.simulation.trials import Row, Simulation
from ulam.text import visible

_FORMATS = (".png", ".svg", ".pdf")


def check(path: Path) -> None:
    """Refuse before the simulation what would fail after it."""
    if path.suffix.lower() not in _FORMATS:
        raise UlamError(f"the plot's name must end in one of {', '.join(_FORMATS)}: {path}")
    if not path.parent.is_dir():
        raise UlamError(f"cannot write {path}: there is no folder {path.parent}")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise UlamError(
            "--plot needs Matplotlib: run `pipx inject ulam matplotlib`, "
            "or `pip install matplotlib` where ulam is installed"
        ) from None


def save(simulation: Simulation, rows: Sequence[Row], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    strategies, adversaries = simulation.strategies, simulation.adversaries
    cells = {(row.prior, row.strategy, row.adversary): row for row in rows}
    height = 1.8 + 0.22 * len(strategies) * (len(adversaries) + 1)
    figure = Figure(figsize=(3.5 + 3.5 * len(simulation.priors), height), layout="constrained")
    panels = figure.subplots(1, len(simulation.priors), sharex=True, sharey=True, squeeze=False)[0]
    thickness = 0.8 / len(adversaries)
    for panel, prior in zip(panels, simulation.priors, strict=True):
        for place, adversary in enumerate(adversaries):
            own = [cells[prior.name, strategy, adversary] for strategy in strategies]
            bars = panel.barh(
                [group - 0.4 + (place + 0.5) * thickness for group in range(len(own))],
                [row.mean for row in own],
                thickness,
                xerr=[row.error for row in own],
                label=adversary,
            )
            panel.bar_label(bars, [_label(row) for row in own], padding=3, fontsize=8)
        panel.axvline(entropy(prior.distribution), color="black", ls=":", lw=1, label="entropy")
        panel.set_title(f"prior: {visible(prior.name)}", parse_math=False)
        panel.set_xlabel("mean questions")
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_xlim(0, 1.25 * max(1, *(row.mean + row.error for row in rows)))
    panels[0].set_yticks(range(len(strategies)), strategies)
    panels[0].invert_yaxis()
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=6, frameon=False)
    figure.suptitle(title)
    figure.savefig(image := io.BytesIO(), format=path.suffix[1:].lower(), dpi=120)
    replace_file(path, image.getvalue())


def _label(row: Row) -> str:
    missed = row.trials - row.right
    return f"{row.mean:.1f}" + (f" ({missed} missed)" if missed else "")
