"""Keeps the list in the journal, so that a subset's numbers keep their meaning when it changes."""

from dataclasses import replace

from ulam.journal import Entry, Journal, JournalError
from ulam.lists.candidates import digest
from ulam.lists.sets.items import Items
from ulam.lists.sets.names import mask_of, members, name_of, pack, unpack


class StoredLists:
    """Each entry has the `key` of the list that it was about."""

    def __init__(self, journal: Journal, items: Items) -> None:
        self._items, self._path = items, journal.path
        self.key = digest([items.stamp, *items.labels])
        self._earlier: dict[str, list[int | None]] = {}  # where each of their items is now
        self._names: dict[tuple[str, str], str | None] = {}
        kept = {self.key: {"items": pack(items.labels), "stamp": items.stamp}}
        lists = journal.settings.get("lists", {})
        try:
            for key in {entry.details["list"] for entry in journal.entries()} - {self.key}:
                kept[key] = lists[key]
                if lists[key]["stamp"] == items.stamp:
                    self._earlier[key] = [*map(items.places.get, unpack(lists[key]["items"]))]
        except (KeyError, TypeError, ValueError):
            raise self._damaged() from None
        self.changed = len(kept) > 1
        if kept != lists:
            journal.update({"lists": kept})

    def current(self, entry: Entry) -> Entry | None:
        """An entry in the numbers of today's list, or None if one of its items has left."""
        key, name = entry.details["list"], entry.question[0]
        try:
            if key == self.key:
                if mask_of(name) >> len(self._items.labels):
                    raise IndexError
                return entry
            if key in self._earlier and (key, name) not in self._names:
                places = [self._earlier[key][index] for index in members(name)]
                left = [place for place in places if place is not None]
                self._names[key, name] = name_of(left) if len(left) == len(places) else None
        except (IndexError, ValueError):
            raise self._damaged() from None
        renamed = self._names.get((key, name))
        return None if renamed is None else replace(entry, question=(renamed,))

    def _damaged(self) -> JournalError:
        return JournalError(f"{self._path} is damaged; move it away to start afresh")
