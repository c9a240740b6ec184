"""Short names for labels, which stay apart even where the labels begin alike."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise


def short_names(labels: Sequence[str], most: int | None) -> list[str]:
    """Each label on one line of `most` characters. Those that would look alike lose their middle.

    >>> start = "Certainly! Here is the answer that you asked for:"
    >>> short_names([f"{start} blue", f"{start} green", "Red"], 32)
    ['Certainly!… blue', 'Certainly!… green', 'Red']
    """
    if most is None:
        return [" ".join(label.split()) for label in labels]
    names = [_cut(" ".join(label.split(None, most)[:most]), most) for label in labels]
    for group in alike(names):
        whole = {item: " ".join(labels[item].split()) for item in group}
        texts = sorted(set(whole.values()))
        # In sorted order, the text that shares the longest start with another is next to it.
        shared = [0, *(shared_start(*pair) for pair in pairwise(texts)), 0]
        parting = {text: max(shared[at : at + 2]) for at, text in enumerate(texts)}
        if len(texts) > 1:
            for item, text in whole.items():
                names[item] = _abridged(text, parting[text], most)
    return names


def alike(names: Sequence[str]) -> list[list[int]]:
    """The indexes of each name that occurs more than once."""
    groups = defaultdict(list)
    for at, name in enumerate(names):
        groups[name].append(at)
    return [group for group in groups.values() if len(group) > 1]


def shared_start(a: str, b: str) -> int:
    """The number of characters with which both begin."""
    return bisect_left(range(min(len(a), len(b))), True, key=lambda at: a[: at + 1] != b[: at + 1])


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def _abridged(text: str, parting: int, most: int) -> str:
    """The first words of `text`, and those from where it parts from the others."""
    room = most // 3
    head = text[: room + 1].rpartition(" ")[0] or text[:room]
    near = max(parting - room, 0)
    start = text.rfind(" ", near, parting) + 1 or near
    return _cut(f"{head}… {text[start:]}", most)
