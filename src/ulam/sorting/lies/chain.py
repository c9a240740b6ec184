"""A chain of groups in known order, and what the answers say of the groups outside it."""

import numpy as np

from ulam.sorting.graphs import successors
from ulam.weights import Ints


class Chain:
    """The partial order of a set of answers with no contradiction in it.

    Tied items form a group, named by its leader. A group outside the chain has a floor, the last
    link of the chain that is known to go before it, and a ceiling, the first known to go after.
    These take every path into account, so a link between the two is a question with an open
    answer. Slot s is the gap just before link s.
    """

    def __init__(self, leader: Ints, first: Ints, second: Ints) -> None:
        """Start with no links. `first` and `second` are the groups at the ends of each edge."""
        size = len(leader)
        self.leader: list[int] = leader.tolist()
        everyone = successors(size, leader, np.arange(size))
        self.members = {group: members for group, members in enumerate(everyone) if members}
        self.after = [set(groups) for groups in successors(size, first, second)]
        self.before = [set(groups) for groups in successors(size, second, first)]
        self.links: list[int] = []
        # Two more entries stand before and after the whole chain; -1 also means "outside".
        self.position = np.full(size + 2, -1, dtype=np.int32)
        self.position[size + 1] = 0
        self.floor = [size] * size
        self.ceiling = [size + 1] * size

    def start(self, links: list[int]) -> None:
        """Make a path of groups the chain."""
        self.links = links
        self.position[links] = np.arange(len(links))
        self.position[-1] = len(links)
        for link in reversed(links):
            self._raise_floors(link, self.after[link])
        for link in links:
            self._lower_ceilings(link, self.before[link])

    def holds(self, group: int) -> bool:
        """Say whether `group` is a link of the chain."""
        return self.position.item(group) >= 0

    def slots(self, group: int) -> tuple[int, int]:
        """Return the first and last slot in which an outside group may belong."""
        return self.position.item(self.floor[group]) + 1, self.position.item(self.ceiling[group])

    def insert(self, group: int, slot: int) -> None:
        """Make a link of a group that has one slot left."""
        self.position += self.position >= slot
        self.position[group] = slot
        self.links.insert(slot, group)
        self._raise_floors(group, self.after[group])
        self._lower_ceilings(group, self.before[group])

    def unrelated(self, a: int, b: int) -> bool:
        """Say whether two groups are plainly in no known order, so that any answer fits."""
        if self.holds(a):
            a, b = b, a
        if a == b or self.holds(a):
            return False
        low, high = self.slots(a)
        if self.holds(b):
            return low <= self.position.item(b) < high
        other_low, other_high = self.slots(b)
        return self.unbeaten(a) and self.unbeaten(b) and low <= other_high and other_low <= high

    def unbeaten(self, group: int) -> bool:
        """Say whether only links of the chain are known to go before `group`."""
        return all(map(self.holds, self.before[group]))

    def connect(self, first: int, second: int) -> None:
        """Record that one of two unrelated groups goes before the other."""
        self.after[first].add(second)
        self.before[second].add(first)
        self._raise_floors(first if self.holds(first) else self.floor[first], {second})
        self._lower_ceilings(second if self.holds(second) else self.ceiling[second], {first})

    def merge(self, a: int, b: int) -> int:
        """Record that two unrelated groups are tied, and return the leader of both."""
        if self.holds(b) or (not self.holds(a) and len(self.members[b]) > len(self.members[a])):
            a, b = b, a
        for item in self.members[b]:
            self.leader[item] = a
        self.members[a] += self.members.pop(b)
        for later in self.after[b]:
            self.before[later].remove(b)
            self.connect(a, later)
        for earlier in self.before[b]:
            self.after[earlier].remove(b)
            self.connect(earlier, a)
        return a

    def _raise_floors(self, link: int, groups: set[int]) -> None:
        position, stack = self.position.item, list(groups)
        bound = position(link)
        while stack:
            group = stack.pop()
            if position(group) < 0 and position(self.floor[group]) < bound:
                self.floor[group] = link
                stack += self.after[group]

    def _lower_ceilings(self, link: int, groups: set[int]) -> None:
        position, stack = self.position.item, list(groups)
        bound = position(link)
        while stack:
            group = stack.pop()
            if position(group) < 0 and position(self.ceiling[group]) > bound:
                self.ceiling[group] = link
                stack += self.before[group]
