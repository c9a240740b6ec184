from contextlib import ExitStack

import pytest
from command_line import IMPORTS, CommandLine

from ulam import Lies
from ulam.files.table import Layout
from ulam.journal import Journal
from ulam.ranking.ballots import read_ballots
from ulam.ranking.items import read_items
from ulam.ranking.session import Plan, Session


@pytest.fixture
def rank(tmp_path, monkeypatch):
    late = ("ulam.cli.judging", "ulam.cli.rank_report")  # which the command imports as it starts
    monkeypatch.setattr("command_line.IMPORTS", (*IMPORTS, *late))
    return CommandLine(tmp_path, "rank")


@pytest.fixture
def start(tmp_path):
    """Starts a session on a file with this text; a later call resumes from the same journal."""
    with ExitStack() as stack:

        def start(text, name="items.csv", errors=None, votes=(), journal="journal", **plan):
            if text is not None:
                (tmp_path / name).write_text(text, encoding="utf-8")
            items = read_items(tmp_path / name, Layout())
            if not (tmp_path / journal).exists():
                Journal.create(tmp_path / journal, "rank", {}).close()
            opened = stack.enter_context(Journal(tmp_path / journal, "rank"))
            plan = Plan(errors or Lies(0), **{"seed": 1, **plan})
            return Session(
                opened, items, plan, votes=read_ballots(votes, items, tmp_path / journal)
            )

        yield start


@pytest.fixture
def finish():
    """Answers until the session is done, the smaller key first. Returns the pairs of keys."""

    def finish(session, key=lambda label, row: label):
        items, asked = session.items, []
        while (pair := session.question()) is not None:
            a, b = (key(items.labels[item], items.table.rows[item]) for item in pair)
            session.tell(pair, "tie" if a == b else "a" if a < b else "b")
            asked.append((a, b))
        return asked

    return finish
