"""The page in a real browser."""

import json
import os
import re
from contextlib import ExitStack
from pathlib import Path

import pytest
from command_line import PATIENCE

from ulam import Noise
from ulam.ranking.standing import standing_of
from ulam.ranking.web import Site, serving

SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="3000" height="2000"/>'


@pytest.fixture
def visit(browser):
    """Opens a tab on an address, or on a session that it serves."""
    errors = []
    with ExitStack() as stack:
        context = stack.enter_context(browser.new_context())
        context.set_default_timeout(PATIENCE * 1000)

        def visit(target):
            if not isinstance(target, str):
                target = stack.enter_context(serving(Site(target, "items"), 0))
            page = context.new_page()
            page.on("pageerror", lambda error: errors.append(error))
            page.goto(target)
            return settled(page)

        yield visit
    assert not errors


def settled(page):
    page.wait_for_selector("body[aria-busy=false]")
    return page


def press(page, key):
    page.keyboard.press(key)
    settled(page)


def shown(page):
    return page.locator(".face .label").all_text_contents()


def test_a_whole_ranking_by_arrow_keys_with_download_and_finish(rank, visit):
    rank.write("a.csv", "Name,Note\nd,4\nb,2\na,1\nc,3\n")
    with rank.started("a.csv", "--web", "--lies", 0, "--json") as process:
        page = visit(
            next(found[0] for line in process.stderr if (found := re.search(r"http\S+", line)))
        )
        while page.is_visible("#cards"):
            a, b = shown(page)
            press(page, "ArrowLeft" if a < b else "ArrowRight")
        assert page.locator("li .label").all_text_contents() == list("abcd")
        assert page.locator("li .sure").all_text_contents() == ["100%"] * 4
        with page.expect_download() as download:
            page.click("text=CSV >> nth=-1")
        assert download.value.suggested_filename == "ranking.csv"
        assert Path(download.value.path()).read_text().splitlines()[1].startswith("a,1,1,")
        page.click("#finish")
        page.wait_for_selector("text=You can close this tab")
        assert process.wait(PATIENCE) == 0
        assert json.load(process.stdout)["order"] == list("abcd")


def test_undo_brings_the_question_back_and_a_reload_changes_nothing(start, visit):
    page = visit(session := start("a\nb\nc\nd\ne", "a.txt"))
    first = shown(page)
    page.click(".card >> nth=1")
    second = shown(settled(page))
    assert session.last_answer() == f'"{first[1]}" above "{first[0]}"'
    page.reload()
    assert (shown(settled(page)), session.questions) == (second, 1)
    assert page.inner_text("#count").startswith("1 answered")
    press(page, "u")
    assert (shown(page), session.questions) == (first, 0)


def test_a_second_tab_or_a_held_key_never_counts_twice(start, visit):
    page = visit(session := start("a\nb\nc\nd\ne", "a.txt"))
    other = visit(page.url)
    for _ in range(3):
        page.keyboard.down("ArrowDown")
        settled(page)
    assert "tied" in session.last_answer()
    press(other, "ArrowLeft")
    assert session.questions == 1
    assert "already answered" in other.inner_text("#notice")
    assert shown(other) == shown(page)


def test_markup_is_text_and_long_text_fits_a_phone_in_dark_mode(start, visit):
    labels = ["<img src=x onerror=alert(1)>", "w" * 5000]
    page = visit(start("\n".join(labels), "a.txt"))
    assert sorted(shown(page)) == labels
    assert page.locator("img").count() == 0
    page.set_viewport_size({"width": 320, "height": 568})
    page.emulate_media(color_scheme="dark")
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    buttons = page.locator("#actions").bounding_box()
    assert buttons["y"] + buttons["height"] <= 568
    background = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", background))) < 50


def test_images_show_and_everything_comes_from_the_one_server(start, visit, tmp_path):
    (tmp_path / "pics").mkdir()
    for name in ("a.svg", "b #1?.svg"):
        (tmp_path / "pics" / name).write_text(SVG)
    page = visit(start(None, "pics"))
    widths = page.locator(".card img").evaluate_all(
        "images => Promise.all(images.map(image => image.decode().then(() => image.naturalWidth)))"
    )
    assert widths == [3000, 3000]
    loaded = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
    assert len(loaded) >= 5
    assert all(address.startswith(page.url) for address in loaded)


def test_the_page_says_when_ulam_has_stopped(start, visit):
    with serving(Site(start("a\nb\nc", "a.txt"), ""), 0) as address:
        page = visit(address)
    press(page, "ArrowLeft")
    assert "Your answers are saved" in page.inner_text("#notice")


def test_a_person_who_is_done_can_ask_for_more(start, finish, visit):
    session = start("\n".join("dbfaecg"), "a.txt", Noise(), person=True)
    finish(session)
    page = visit(session)
    assert "%" not in page.inner_text("body")
    page.click("text=Ask 5 more")
    assert "about 5 to go" in settled(page).text_content("#count")
    assert len(shown(page)) == 2


def listed(page):
    return "".join(page.locator("li .label").all_text_contents())


def test_long_answers_scroll_under_their_question_and_prompt(start, visit):
    prompt, start_ = "<i>Why is the sky blue?</i>", "Certainly, and with great pleasure " * 3
    rows = [
        {"id": n, "prompt": prompt, "output": f"{start_}{word}" + "\nand more" * 200}
        for n, word in enumerate(("light", "dust", "water"))
    ]
    page = visit(session := start(json.dumps(rows), "a.json", question="<b>Truer?</b>"))
    assert page.inner_text("#heading") == "<b>Truer?</b>"
    assert page.inner_text("main").count(prompt) == 1
    assert prompt in page.inner_text("#shared")
    assert all(word in listed(page) for word in ("light", "dust", "water"))
    tops = [[0, 0]]
    for key in ("ArrowDown", "Space", "End", "ArrowDown", "Home"):
        press(page, key)
        tops.append(page.locator(".face").evaluate_all("all => all.map(one => one.scrollTop)"))
    assert [0, 0] == tops[5] < tops[1] < tops[2] < tops[3] == tops[4]
    assert (tops[1][1] > 0, session.questions) == (True, 0)
    press(page, page.inner_text("#tie-key"))
    assert "tied" in session.last_answer()


def test_an_image_with_any_name_is_enlarged_without_answering(start, visit, tmp_path):
    (tmp_path / "pics").mkdir()
    for name in (b"caf\xe9.svg", b"b.svg"):
        (tmp_path / "pics" / os.fsdecode(name)).write_text(SVG)
    page = visit(session := start(None, "pics"))
    small, large = page.locator(".card img >> nth=0").bounding_box(), page.locator("#zoom img")
    press(page, "e")
    names = set()
    for key in ("ArrowRight", "ArrowLeft"):
        press(page, key)
        assert large.evaluate("image => image.decode().then(() => image.naturalWidth)") == 3000
        names.add(page.inner_text("#zoom-name").split()[1])
    assert names == {"b.svg", r"caf\udce9.svg"}
    assert large.bounding_box()["width"] > 2 * small["width"]
    large.click()
    assert large.bounding_box()["width"] == 3000
    press(page, "Escape")
    assert (large.is_visible(), session.questions) == (False, 0)


def test_items_are_dropped_moved_and_put_back(start, finish, visit):
    page = visit(session := start("a\nb\nc\nd", "a.txt"))
    gone = shown(page)[1]
    press(page, "d")
    press(page, "ArrowRight")
    assert (gone in listed(page), gone in shown(page), session.questions) == (False, False, 0)
    page.click("text=Put back")
    settled(page).click(".drop >> nth=0")
    press(settled(page), "u")
    finish(session)
    page.reload()
    settled(page).click("li >> nth=3")
    page.fill("#item-rank", "2")
    press(page, "Enter")
    assert listed(page) == "adbc"
    page.drag_and_drop("li >> nth=0", "li >> nth=3")
    assert listed(settled(page)) == "dbca"
    press(page, "u")
    assert listed(page) == "adbc"
    assert [place.item for place in standing_of(start(None, "a.txt")).places] == [0, 3, 1, 2]


def test_the_ranking_stays_hidden_until_the_end_and_a_skip_is_retaken(start, visit):
    page = visit(start("a\nb", "a.txt"))
    press(page, "h")
    page = visit(start(None, "a.txt"))
    assert not page.is_visible("aside")
    first = shown(page)
    press(page, "s")
    assert page.is_visible("aside")
    press(page, "r")
    assert (shown(page), page.is_visible("#cards")) == (first, True)


def test_judges_their_split_and_their_reasoning_show_as_text(start, visit, tmp_path):
    mark, labels = "<img src=x>", "abcdefghij"
    orders = {"Ann": labels, "Bo": labels, "Cy": labels, mark: labels[::-1]}
    orders |= dict.fromkeys(("Di", "Ed"), labels[1:] + "a")
    rows = [
        f"{a},{b},{judge},{mark}"
        for judge, order in orders.items()
        for at, a in enumerate(order)
        for b in order[at + 1 :]
    ]
    (tmp_path / "v.csv").write_text("\n".join(["winner,loser,judge,reasoning", *rows]))
    page = visit(start("\n".join(labels), "a.txt", Noise(), [tmp_path / "v.csv"], budget=0))
    page.click("text=Judges: 1 discounted")
    assert page.inner_text(".discounted").startswith(f"{mark}\nDiscounted: answers the wrong way")
    assert '"a": higher for' in page.text_content("#disputes")
    with page.expect_download() as download:
        page.click("#downloads >> text=votes")
    assert len(Path(download.value.path()).read_text().splitlines()) == 1 + len(rows)
    page.click("li >> nth=1")
    assert page.inner_text(".reasoning >> nth=0") == mark
    assert page.locator("img").count() == 0
