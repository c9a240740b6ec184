"""The HTML report in a real browser, the live view on a real terminal, and the demo."""

import re
import tempfile

import pytest
from bisect_helpers import MERGES, STEADY
from click.testing import CliRunner
from command_line import CommandLine

from ulam.cli import demo

HOSTILE = "<img src=x onerror=alert(1)></title></svg><script>document.title='run'</script>"


@pytest.fixture
def report(browser, ulam, tmp_path):
    """Write the report and open it. It must load nothing else."""
    path, requests = tmp_path / "report.html", []
    with browser.new_context(viewport={"width": 400, "height": 800}) as context:

        def show():
            ulam("report", path)
            page = context.new_page()
            page.on("request", lambda request: requests.append(request.url))
            page.goto(path.as_uri())
            return page

        yield show
    assert set(requests) == {path.as_uri()}


def test_the_report_shows_the_verdict_the_runs_and_the_wrong_ones(make, ulam, report):
    repo = make(MERGES, culprit=4)
    test = repo.script('echo "testing $n"; test ! -e bug')
    ulam("start", "main", repo[0])
    ulam("bad", repo[2])
    ulam("run", test)
    page = report()
    assert page.inner_text("h1") == f"The first bad commit is {repo[4][:10]} commit 4"
    assert page.locator(".chart a").count() == len(repo.entries())
    assert page.locator(".chart a:has(.ring) title").text_content().startswith("run 1: bad")
    assert "1 run that must have been wrong" in page.inner_text("body")
    page.click("#run-2 summary")
    assert page.inner_text("#run-2 pre").strip() == f"testing {repo.tested()[1]}"
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_subjects_and_output_stay_text_in_the_report(make, ulam, report):
    repo = make(messages={9: HOSTILE})
    ulam("run", "--good", repo[0], "sh", "-c", 'echo "$0"; test ! -e bug', HOSTILE)
    page = report()
    assert page.inner_text("h1").endswith(HOSTILE)
    assert page.title().endswith(HOSTILE)
    assert not page.locator("img, script").count()


def test_every_outcome_has_a_report(repo, ulam, report):
    ulam("start", "--lies", 0, "main", repo[0])
    assert report().inner_text("h1").startswith("Unfinished")
    ulam("skip", f"{repo[1]}..{repo[10]}")
    ulam("run", *STEADY, code=1)
    assert report().locator("h2:text('Suspects') + table tr:has(td)").count() == 10
    ulam("run", "--fresh", "true", code=1)
    assert report().inner_text("h1").startswith("No change")
    ulam("run", "test", "-e", "bug", code=1)
    assert "swapped" in report().inner_text("h1")


def test_the_report_overwrites_no_other_file(repo, ulam):
    ulam("start", "main", repo[0])
    assert "is no report" in ulam("report", "n", code=2).err
    assert not repo.git("status", "--porcelain")


def test_a_terminal_gets_the_live_view(repo, tmp_path):
    line = CommandLine(tmp_path, "bisect")
    line.folder = repo.path
    test = repo.script('until [ -e "$notes/go" ]; do sleep 0.05; done; test ! -e bug')
    with line.on_terminal("run", "--good", repo[0], test) as terminal:
        for text in ("0 runs", "bits left", "Testing ", "Leading suspects", "% "):
            terminal.until(text.strip())
        (tmp_path / "go").touch()
        terminal.until(f"The first bad commit is {repo[9][:10]}")


def test_the_demo_reports_both_tools_and_cleans_up(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("PYTHONHASHSEED", "0")
    monkeypatch.setattr(demo, "_RIVAL_TRIES", 2)
    result = CliRunner().invoke(demo.command, catch_exceptions=False)
    assert result.exit_code == 0
    # The test really is flaky, so either tool may end in any way.
    assert len(re.findall(r"(right|wrong|named) after \d+ runs", result.stdout)) == 3
    assert re.search(r"git bisect was right in \d of 2 tries", result.stdout)
    assert not list(tmp_path.iterdir())
