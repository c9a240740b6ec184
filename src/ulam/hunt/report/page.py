"""The report: one HTML page with no script, which loads nothing."""

from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path

from ulam.errors import UlamError
from ulam.files.writing import replace_file
from ulam.hunt.counts import was_run
from ulam.hunt.probe import ANSWERS, VALUE, WORDS
from ulam.hunt.report.chart import Mark, draw_chart, draw_mark
from ulam.hunt.report.values import draw_values
from ulam.hunt.session import Hunt
from ulam.hunt.verdict import verdict
from ulam.journal import Entry
from ulam.text import counted, percent, visible

_OPENING = '<!doctype html>\n<html lang="en">\n<meta name="generator" content="ulam">\n'
_MOST_SUSPECTS = 50
_OUTPUT_BYTES = 2000  # of the end of each run's output


def write_report(hunt: Hunt, path: Path) -> None:
    """Write the page."""
    check_report_path(path)
    replace_file(path, _page(hunt).encode())


def check_report_path(path: Path) -> None:
    """Only an earlier report may be overwritten."""
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as existing:
            if existing.read(len(_OPENING)) != _OPENING.encode():
                raise UlamError(f"{path} exists and is no report of ulam's: choose another name")


def _text(text: str, *, lines: bool = False) -> str:
    return escape(visible(text, lines=lines))


def _page(hunt: Hunt) -> str:
    hunt.prefetch(entry.question[0] for entry in hunt.entries)
    headline, *rest = verdict(hunt, lists=False)
    headline = (
        headline.partition(". ")[0] if headline.endswith(":") and not hunt.target else headline
    )
    suspects, marks = _suspects(hunt), _marks(hunt)
    wrong = [mark for mark in marks if mark.wrong]
    style = files("ulam.hunt.report").joinpath("page.css").read_text(encoding="utf-8")
    return f"""{_OPENING}<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{_text(headline)}</title>
<style>{style}</style>
<p class="faint">ulam {hunt.words.command} · {hunt.outcome}</p>
<h1>{_text(headline)}</h1>
{"".join(map(_paragraph, rest))}
{_facts(hunt)}
{_figure(hunt, marks, suspects)}
{_suspect_table(hunt, suspects)}
{_run_table(hunt, f"{counted(len(wrong), 'run')} that must have been wrong", wrong, False)}
{_run_table(hunt, "Every run", marks, True)}
</html>
"""


def _paragraph(line: str) -> str:
    """An indented line is a command, or a line of output."""
    return f"<pre>{_text(line.strip())}</pre>" if line.startswith(" ") else f"<p>{_text(line)}</p>"


def _facts(hunt: Hunt) -> str:
    facts = hunt.facts()
    rows = (f"<dt>{k}</dt><dd><code>{_text(v)}</code></dd>" for k, v in facts.items() if v)
    return f"<dl>{''.join(rows)}</dl>"


def _suspects(hunt: Hunt) -> dict[int, float | None]:
    """The candidates worth naming, with their chances where the engine gives them."""
    shares = {index: share for index, share in hunt.search.progress().suspects if share > 0}
    result = hunt.result
    if result.outcome == "ambiguous":
        return {index: shares.get(index) for index in result.candidates[:_MOST_SUSPECTS]}
    return dict(shares)


def _marks(hunt: Hunt) -> list[Mark]:
    lies, showed, marks = hunt.wrong_runs(), hunt.showed(), []
    for number, (entry, told) in enumerate(zip(hunt.entries, hunt.told(), strict=True), 1):
        # A name that is no candidate stands with the newest one that it speaks for.
        place = -1 if told[0] is None else int(hunt.space.bounds(told[0])[-1]) - 1
        word, label = hunt.said(entry), hunt.label(entry.question[0])
        title = f"run {number}: {word}, {label}"
        title += " (another failure)" * (number - 1 in hunt.others)
        value = entry.details.get(VALUE)
        shape = WORDS[showed[number - 1]] if value is None else VALUE
        marks.append(Mark(number, place, shape, number in lies, visible(title), value))
    return marks


def _figure(hunt: Hunt, marks: Sequence[Mark], suspects: dict[int, float | None]) -> str:
    words, count = hunt.words, len(hunt.space)
    left = set(hunt.result.candidates[:_MOST_SUSPECTS])
    shown = {i: share or 0.0 for i, share in suspects.items() if i in left or not hunt.done}
    titles = f"{hunt.sides.good} end", counted(count, words.candidate), f"{hunt.sides.bad} end"
    keys = [(answer, False, words.answer(ANSWERS[answer])) for answer in ("good", "bad", "skip")]
    keys += [("good", True, "must have been wrong")]
    note = " Another failure is drawn as what it counted for." * bool(hunt.others)
    if (measure := hunt.measure) and any(mark.value is not None for mark in marks):
        chart = draw_values(marks, count, shown, titles, _levels(hunt), measure.show)
        keys = [(VALUE, False, "a run"), ("skip", False, "untestable")]
        note = " In a column, later runs stand further right. A triangle is a value off the scale."
    else:
        chart = draw_chart(marks, count, shown, titles)
    legend = "".join(
        f'<span><svg viewBox="0 0 20 20">{draw_mark(answer, wrong, 10, 10, 5)}</svg> '
        f"{_text(name)}</span>"
        for answer, wrong, name in keys
    )
    if _levels(hunt):
        line = '<path class="level" d="M0 10h20"/>'
        legend += f'<span><svg viewBox="0 0 20 20">{line}</svg> level</span>'
    band = (
        '<svg viewBox="0 0 20 20"><rect class="band" width="14" height="20" rx="3" opacity=".3"/>'
    )
    return (
        f"<figure>{chart}</figure>"
        f'<p class="legend">{legend}<span>{band}</svg>'
        f"{'culprit' if hunt.target else 'suspect'}</span></p>"
        f'<p class="faint legend">Each tested {words.candidate} has a column, in order.'
        f"{' A merged branch stands just before its merge.' * hunt.space.branches}{note}</p>"
    )


def _levels(hunt: Hunt) -> list[tuple[float, int, int]]:
    """Each level of the result, with the first and last place that it is drawn over."""
    result, last = hunt.result, len(hunt.space) - 1
    if result.before is None or result.after is None:
        return []
    if result.outcome == "no-change":
        return [(result.before, -1, last)]
    if not result.candidates:
        return [(result.before, -1, -1), (result.after, last, last)]
    first = min(result.candidates[:_MOST_SUSPECTS])
    return [(result.before, -1, first - 1), (result.after, first, last)]


def _suspect_table(hunt: Hunt, suspects: dict[int, float | None]) -> str:
    hunt.prefetch(map(hunt.name, suspects))
    rows = []
    for index, share in suspects.items():
        chance = "" if share is None else f'<meter value="{share:.3f}"></meter> {percent(share)}'
        label = _text(hunt.label(hunt.name(index)))
        rows.append(f'<tr><td class="tight">{chance}</td><td>{label}</td></tr>')
    return _table("Suspects", ("Chance", hunt.words.candidate.capitalize()), rows)


def _run_table(hunt: Hunt, title: str, marks: Sequence[Mark], full: bool) -> str:
    rows = []
    for mark in marks:
        entry = hunt.entries[mark.number - 1]
        about = _text(hunt.label(entry.question[0]))
        if len(entry.question) > 1:
            about += f" and {len(entry.question) - 1:,} more"
        word = _text(hunt.said(entry)) + " (wrong)" * (full and mark.wrong)
        word += " (another failure)" * (mark.number - 1 in hunt.others)
        anchor = f' id="run-{mark.number}"' * full
        rows.append(
            f'<tr{anchor}><td class="tight">{mark.number}</td>'
            f'<td class="tight {entry.answer}">{word}</td>'
            f"<td>{_with_output(hunt, entry, about)}</td></tr>"
        )
    return _table(title, ("Run", "Said", hunt.words.candidate.capitalize()), rows)


def _with_output(hunt: Hunt, entry: Entry, about: str) -> str:
    if not was_run(entry):
        return about
    facts = f"{entry.details['reason']}, {entry.details['seconds']:.2f} s"
    about += f' <span class="faint">· {_text(facts)}</span>'
    output = hunt.journal.output(entry.id)
    if not output.strip():
        return about
    end = "…" * (len(output) > _OUTPUT_BYTES) + output[-_OUTPUT_BYTES:].decode(errors="replace")
    return f"<details><summary>{about}</summary><pre>{_text(end, lines=True)}</pre></details>"


def _table(title: str, headings: Sequence[str], rows: Sequence[str]) -> str:
    if not rows:
        return ""
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    return f"<h2>{title}</h2>\n<table><tr>{head}</tr>\n" + "\n".join(rows) + "\n</table>"
