"""Finds the verdict in what a judge printed, which may have reasoning before it.

A wrong guess would be a wrong answer, and no answer only costs a retry. So a verdict counts only
in one of a few set forms, and only if the reply holds no other.
"""

import json
import re
from contextlib import suppress
from typing import Literal

Verdict = Literal["a", "b", "tie"]

_PLAIN: dict[str, Verdict] = {"a": "a", "b": "b", "tie": "tie"}
# The marks of the MT-Bench and Arena-Hard prompts, which many others follow.
_MARKS: dict[str, Verdict] = {
    **_PLAIN,
    **dict.fromkeys(("a>b", "a>>b"), "a"),
    **dict.fromkeys(("b>a", "b>>a"), "b"),
    **dict.fromkeys(("c", "a=b"), "tie"),
}
_MARK = re.compile(r"((?:\bnot|n't|\bnever) [*_]{0,2})?\[\[ ?([\w>=]{1,4}) ?\]\](\?)?")
_FIELD = "(?:final[ _])?(?:verdict|winner|answer|choice|decision|preference|result)"
_DECORATION = re.compile(rf"</?{_FIELD}>|\\boxed|^[#> ]+|[*`\"'“”$(){{}}\[\]]|\b_+|_+\b")
_LINE = re.compile(
    rf"(?P<lead>(?:my |the )?{_FIELD}(?: ?[:=–—-]| is:?) ?"
    r"(?:(?:assistant|response|answer|item|option) )?)?(?P<verdict>a|b|tie)[.!]?"
)
# A closing sentence that says it is the verdict counts as a line, unless it ends a quotation.
_CLOSING = re.compile(r"(?<=[.!]) +(?=\**(?:my |the )?(?:final |verdict)[^\"'”’`\n]{,40}\Z)")
_LONGEST_LINE = 80
_OBJECT_STARTS = 20  # that are tried, from the end


def verdict_in(reply: str) -> Verdict | None:
    r"""The verdict in a JSON field, in a mark such as [[A]] or on the last line, if it is clear.

    >>> verdict_in("A is vague.\n**Verdict: B**"), verdict_in("Both do, so [[C]].")
    ('b', 'tie')
    >>> verdict_in('{"why": "shorter", "winner": "A"}'), verdict_in("[[A]] or [[B]]")
    ('a', None)
    """
    reply = reply.lower().rpartition("</think>")[2].strip().removesuffix("```").strip()
    if "<think>" in reply:  # cut off while it was thinking
        return None
    before, fields = _closing_object(reply)
    found = {verdict_in(value) if isinstance(value, str) else None for value in fields}
    if not fields:
        lines = ["", "", *filter(str.strip, _CLOSING.sub("\n", reply).splitlines())]
        earlier, last = map(_spelled, lines[-2:])
        if last and last["lead"] and "final" in last["lead"]:  # it overrides second thoughts
            return _PLAIN[last["verdict"]]
        found = {_PLAIN[line["verdict"]] for line in (earlier, last) if line and last}
    marks = [mark for mark in _MARK.findall(before) if mark[1] in _MARKS]
    found |= {None if denied or asked else _MARKS[mark] for denied, mark, asked in marks}
    return found.pop() if len(found) == 1 else None


def reasoning_in(reply: str) -> str:
    """The reply, unless it is a verdict and no more."""
    return "" if _spelled(reply.strip().lower()) else reply.strip()


def _spelled(line: str) -> re.Match[str] | None:
    if len(line) > _LONGEST_LINE or '":' in line:  # a part of JSON that was cut off
        return None
    return _LINE.fullmatch(" ".join(_DECORATION.sub("", line).split()))


def _closing_object(reply: str) -> tuple[str, list[object]]:
    """The text before a JSON object that ends the reply, and that object's verdict fields."""
    if reply.endswith("}"):
        starts = [found.start() for found in re.finditer(r'\{\s*"', reply)]
        for start in [*starts[:1], *starts[-_OBJECT_STARTS:]]:
            with suppress(ValueError, RecursionError):
                pairs = json.loads(reply[start:], object_pairs_hook=list, strict=False)
                if fields := [value for name, value in pairs if re.fullmatch(_FIELD, name)]:
                    return reply[:start], fields
    return reply, []
