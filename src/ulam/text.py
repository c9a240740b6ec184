"""Makes users' text safe to show."""

import re

# Control characters, marks that reorder a line, and bytes that were not valid UTF-8.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: str, *, lines: bool = False) -> str:
    r"""Spell out every character that a terminal would obey. `lines` keeps line breaks and tabs.

    >>> print(visible("fix \x1b[31mred"))
    fix \x1b[31mred
    """

    def spelled(found: re.Match[str]) -> str:
        return found[0] if lines and found[0] in "\n\t" else ascii(found[0])[1:-1]

    return _UNSAFE.sub(spelled, text.replace("\r\n", "\n") if lines else text)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun.

    >>> counted(1, "run"), counted(1200, "run")
    ('1 run', '1,200 runs')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def percent(share: float) -> str:
    """A probability, never rounded up to certainty.

    >>> percent(0.31), percent(0.9934), percent(0.99999), percent(1)
    ('31%', '99.3%', '>99.9%', '100%')
    """
    if 0.999 < share < 1:
        return ">99.9%"
    if 0 < share < 0.001:
        return "<0.1%"
    return f"{share:.1%}" if 0.95 < share < 1 or 0 < share < 0.05 else f"{share:.0%}"
