"""A person at the terminal as the judge: what each key does."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from rich.console import RenderableType

from ulam.ranking.session import Pair, Session
from ulam.ranking.standing import standing_of
from ulam.ranking.terminal import Listing, Question, Scrolling, edit_hint, prompt
from ulam.ranking.votes import Answer
from ulam.text import counted

_ANSWER_KEYS: dict[str, Answer] = {
    **dict.fromkeys(("a", "1", "left"), "a"),
    **dict.fromkeys(("b", "2", "right"), "b"),
    **dict.fromkeys(("t", "=", "down"), "tie"),
    "s": "skip",
}
_UNDO_KEYS = ("u", "backspace")
_EDIT_KEYS = (*_UNDO_KEYS, "d", "p", "r")
_LINE_KEYS = {"up": -1, "k": -1, "down": 1, "j": 1, "home": -(10**9), "end": 10**9}
_PAGE_KEYS = {"pageup": -1, "pagedown": 1, "space": 1}
_SIDE_KEYS = {"a": 0, "left": 0, "b": 1, "right": 1}


@dataclass
class Keyboard:
    """`draw` replaces the live view, and `plain` prints a prompt where there is none."""

    session: Session
    keys: Iterator[str]
    draw: Callable[[RenderableType], None]
    plain: Callable[[str], None]
    say: Callable[[str], None]
    progress: Callable[[], str]
    typing: bool  # someone sees the live view, and presses the keys
    _scrolls: bool = field(default=False, init=False)

    def judge(self, *, stay: bool) -> None:
        """Ask until the ranking is done, the user quits, or the keys run out.

        `stay` waits for a key even if the ranking is done.
        """
        session, asked = self.session, False
        while True:
            if pair := session.question():
                key, asked = self._ask(pair), True
            elif stay or self._worth_offering(asked):
                key = self._offer()
            else:
                return
            if key in ("q", "n", "escape"):
                return
            stay = key in ("p", "d")  # one change by hand is often followed by another
            if key in ("m", "y"):
                session.go_on()
            elif pair and key in _ANSWER_KEYS:
                session.tell(pair, _ANSWER_KEYS[key])
                self.say(f"{session.questions:>4}  {session.last_answer()}")
            else:
                self._edit(key, pair or ())

    def _worth_offering(self, asked: bool) -> bool:
        # Whatever writes to a pipe cannot see an offer, and may be waiting for the ranking.
        session = self.session
        if not self.typing:
            return False
        if session.sort.newcomer and session.more():
            return True
        wanted = asked and session.plan.person and (session.more() or session.skipped_pairs())
        return bool(wanted) and session.sort.result().outcome == "ambiguous"

    def _ask(self, pair: Pair) -> str:
        session, items = self.session, self.session.items
        self.plain(f"{session.heading}  ({self.progress()})")
        for side, item in zip("ab", pair, strict=True):
            self.plain(f"  {side}: {items.name(item)}")
            if items.table.contents:
                for line in items.shown(item)[:10_000].splitlines():
                    self.plain(f"     {line}")
            for column, text in items.details(item, session.plan.columns or ()):
                self.plain(f"     {column}: {text}")
        self.draw(question := Question(session, pair))
        # Once ↓ has been the way to read on, it must not answer a pair that happens to be short.
        self._scrolls |= self.typing and bool(question.overflow)
        in_word = False  # a pipe may spell out "skip" and "undo", whose p and d are then no keys
        for key in self.keys:
            if self._scrolls and self._scrolled(question, key):
                self.draw(question)
            elif key in (*_ANSWER_KEYS, *(_UNDO_KEYS if in_word else _EDIT_KEYS), "q"):
                return key
            in_word = not self.typing and len(key) == 1 and key.isalpha()
        return "q"

    def _scrolled(self, view: Scrolling, key: str) -> bool:
        view.scroll(lines := _LINE_KEYS.get(key, 0) + _PAGE_KEYS.get(key, 0) * view.page)
        return bool(lines)

    def _offer(self) -> str:
        """Wait for an answer to the offer of more questions. A late answer key is none."""
        session, more = self.session, self.session.more()
        offer = f"{counted(more, 'more question')} on the least sure places?"
        if session.sort.newcomer:
            offer = f"Other judges gave this order. {counted(more, 'question')} for your opinion?"
        hint = f"{edit_hint(session)} · u undo\n{'m more · ' * bool(more)}q finish"
        self.draw(prompt(offer if more else "There is nothing more to ask.", hint))
        self.plain(f"{offer if more else 'Done.'}  ({'m more · ' * bool(more)}q finish)")
        known = ("m", "y", "q", "n", "escape", *_EDIT_KEYS)
        return next((key for key in self.keys if key in known), "q")

    def _edit(self, key: str, pair: Sequence[int]) -> None:
        session, before = self.session, len(self.session.record.steps)
        if key in _UNDO_KEYS:
            if taken_back := session.last_answer():
                session.undo()
                self.say(f"Took back: {taken_back}")
        elif key == "r":
            session.retake()
        else:
            self._by_hand(key == "d", pair)
        if len(session.record.steps) > before:
            self.say(f"      {session.last_answer()}")

    def _by_hand(self, dropping: bool, pair: Sequence[int]) -> None:
        session = self.session
        places = standing_of(session).places
        marks = dict.fromkeys(session.dropped, "  (dropped)")
        marks |= dict.fromkeys(session.moved, "  (by hand)")
        order = [place.item for place in places]
        if dropping and pair:  # while judging, the order would sway the judge
            order = sorted(order)
        names = (session.items.name(item, 70) + marks.get(item, "") for item in order)
        listing = Listing([f"{number:>4}  {name}" for number, name in enumerate(names, 1)])
        for line in listing.lines:
            self.plain(line)
        sides = [order.index(item) + 1 for item in pair]
        named = "".join(
            f'{side} for "{session.items.name(item, 30)}", '
            for side, item in zip("ab", pair, strict=False)
        )
        verb = (
            "Drop or put back" if dropping and session.dropped else "Drop" if dropping else "Move"
        )
        ways = f"{named}{'or ' * bool(pair)}a number and Enter"
        if not (number := self._number(listing, f"{verb} which? Press {ways}:", sides)):
            return
        item = order[number - 1]
        if dropping:
            (session.restore if item in session.dropped else session.drop)(item)
            return
        release = " (0 leaves it to the answers)" * (item in session.moved)
        name = session.items.name(item, 40)
        if rank := self._number(listing, f'Move "{name}" to which place{release}?'):
            session.move(item, rank)
        elif rank == 0 and release:
            session.restore(item)

    def _number(self, listing: Listing, asking: str, sides: Sequence[int] = ()) -> int | None:
        """A number of the listing, or 0. None if the user cancels."""
        self.plain(asking)
        typed = ""
        while True:
            listing.asking = f"{asking} {typed}"
            self.draw(listing)
            key = next(self.keys, "q")
            if sides and key in _SIDE_KEYS:
                return sides[_SIDE_KEYS[key]]
            if key in ("q", "escape") or (key == "enter" and not typed and self.typing):
                return None
            if key == "enter" and typed:
                if int(typed) <= len(listing.lines):
                    return int(typed)
                self.say(f"The list ends at {len(listing.lines):,}.")
                typed = ""
            elif key == "backspace":
                typed = typed[:-1]
            elif key in tuple("0123456789"):
                typed = (typed + key)[:9]
            else:
                self._scrolled(listing, key)
