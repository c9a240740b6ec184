"""The report: one HTML page with no script, which loads nothing."""

import shlex
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path

from ulam.errors import UlamError
from ulam.git.bisection.session import Session, was_run
from ulam.git.chart import Mark, draw_chart, draw_mark
from ulam.git.repository import short
from ulam.journal import Entry
from ulam.text import counted, percent, visible

_OPENING = '<!doctype html>\n<html lang="en">\n<meta name="generator" content="ulam">\n'
_MOST_SUSPECTS = 50
_OUTPUT_BYTES = 2000  # of the end of each run's output


def write_report(session: Session, verdict: Sequence[str], path: Path) -> None:
    """Write the page. `verdict` is the closing lines. Only an earlier report is overwritten."""
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as existing:
            if existing.read(len(_OPENING)) != _OPENING.encode():
                raise UlamError(f"{path} exists and is no report of ulam's: choose another name")
    path.write_text(_page(session, verdict), encoding="utf-8")


def _text(text: str, *, lines: bool = False) -> str:
    return escape(visible(text, lines=lines))


def _page(session: Session, verdict: Sequence[str]) -> str:
    session.read_subjects(entry.question[0] for entry in session.entries)
    headline, *rest = verdict
    # The indented lines are lists, which the tables below give in full.
    sentences = [line for line in rest if not line.startswith(" ") and not line.endswith(":")]
    headline = (
        headline.partition(". ")[0] if headline.endswith(":") and not session.culprit else headline
    )
    suspects, marks = _suspects(session), _marks(session)
    wrong = [mark for mark in marks if mark.wrong]
    style = files("ulam.git").joinpath("report.css").read_text(encoding="utf-8")
    return f"""{_OPENING}<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{_text(headline)}</title>
<style>{style}</style>
<p class="faint">ulam bisect · {session.outcome}</p>
<h1>{_text(headline)}</h1>
{"".join(f"<p>{_text(line)}</p>" for line in sentences)}
{_facts(session)}
{_figure(session, marks, suspects)}
{_suspect_table(session, suspects)}
{_run_table(session, f"{counted(len(wrong), 'run')} that must have been wrong", wrong, False)}
{_run_table(session, "Every run", marks, True)}
</html>
"""


def _facts(session: Session) -> str:
    settings, facts = session.settings, {}
    if culprit := session.culprit:
        facts["Commit"] = culprit
        facts["Author"] = session.repo.describe([culprit], "%an, %ai")[culprit]
    facts["Range"] = str(settings.range)
    if test := settings.test:
        facts["Build"] = shlex.join(test["build"])
        facts["Test"] = shlex.join(test["argv"])
    rows = (f"<dt>{k}</dt><dd><code>{_text(v)}</code></dd>" for k, v in facts.items() if v)
    return f"<dl>{''.join(rows)}</dl>"


def _suspects(session: Session) -> dict[int, float | None]:
    """The commits worth naming, with their chances where the engine gives them."""
    shares = {index: share for index, share in session.search.progress().suspects if share > 0}
    result = session.search.result()
    if result.outcome == "ambiguous":
        return {index: shares.get(index) for index in result.candidates[:_MOST_SUSPECTS]}
    return dict(shares)


def _marks(session: Session) -> list[Mark]:
    history, lies = session.history, set(session.search.result().lies)
    marks = []
    for number, (entry, told) in enumerate(zip(session.entries, session.told(), strict=True), 1):
        commit = entry.question[0]
        # A commit outside the range stands with the newest candidate that it speaks for.
        known = [history.index.get(each, -1) for each in (commit, *entry.details.get("within", ()))]
        title = (
            f"run {number}: {session.settings.terms.word(entry.answer)}, {session.label(commit)}"
        )
        marks.append(Mark(number, max(known), entry.answer, told in lies, visible(title)))
    return marks


def _figure(session: Session, marks: Sequence[Mark], suspects: dict[int, float | None]) -> str:
    terms, history = session.settings.terms, session.history
    left = set(session.search.result().candidates[:_MOST_SUSPECTS])
    shown = {i: share or 0.0 for i, share in suspects.items() if i in left or not session.done}
    ends = f"{terms.good} end", f"{terms.bad} end"
    keys = [(answer, False, terms.word(answer)) for answer in ("good", "bad", "skip")]
    keys += [("good", True, "must have been wrong")]
    legend = "".join(
        f'<span><svg viewBox="0 0 20 20">{draw_mark(answer, wrong, 10, 10, 5)}</svg> '
        f"{_text(name)}</span>"
        for answer, wrong, name in keys
    )
    band = (
        '<svg viewBox="0 0 20 20"><rect class="band" width="14" height="20" rx="3" opacity=".3"/>'
    )
    return (
        f"<figure>{draw_chart(marks, len(history.commits), shown, ends)}</figure>"
        f'<p class="legend">{legend}<span>{band}</svg>'
        f"{'culprit' if session.culprit else 'suspect'}</span></p>"
        '<p class="faint legend">Each tested commit has a column. '
        "The commits of a merged branch stand just before their merge.</p>"
    )


def _commit_cell(session: Session, commit: str) -> str:
    subject = _text(session.subject(commit))
    return f'<span class="hash" title="{_text(commit)}">{_text(short(commit))}</span> {subject}'


def _suspect_table(session: Session, suspects: dict[int, float | None]) -> str:
    session.read_subjects(map(session.commit, suspects))
    rows = []
    for index, share in suspects.items():
        chance = "" if share is None else f'<meter value="{share:.3f}"></meter> {percent(share)}'
        commit = _commit_cell(session, session.commit(index))
        rows.append(f'<tr><td class="tight">{chance}</td><td>{commit}</td></tr>')
    return _table("Suspects", ("Chance", "Commit"), rows)


def _run_table(session: Session, title: str, marks: Sequence[Mark], full: bool) -> str:
    rows = []
    for mark in marks:
        entry = session.entries[mark.number - 1]
        about = _commit_cell(session, entry.question[0])
        if len(entry.question) > 1:
            about += f" and {len(entry.question) - 1:,} more"
        word = _text(session.settings.terms.word(entry.answer)) + " (wrong)" * (full and mark.wrong)
        anchor = f' id="run-{mark.number}"' * full
        rows.append(
            f'<tr{anchor}><td class="tight">{mark.number}</td>'
            f'<td class="tight {entry.answer}">{word}</td>'
            f"<td>{_with_output(session, entry, about)}</td></tr>"
        )
    return _table(title, ("Run", "Said", "Commit"), rows)


def _with_output(session: Session, entry: Entry, about: str) -> str:
    if not was_run(entry):
        return about
    facts = f"{entry.details['reason']}, {entry.details['seconds']:.2f} s"
    about += f' <span class="faint">· {_text(facts)}</span>'
    output = session.journal.output(entry.id)
    if not output.strip():
        return about
    end = "…" * (len(output) > _OUTPUT_BYTES) + output[-_OUTPUT_BYTES:].decode(errors="replace")
    return f"<details><summary>{about}</summary><pre>{_text(end, lines=True)}</pre></details>"


def _table(title: str, headings: Sequence[str], rows: Sequence[str]) -> str:
    if not rows:
        return ""
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    return f"<h2>{title}</h2>\n<table><tr>{head}</tr>\n" + "\n".join(rows) + "\n</table>"
