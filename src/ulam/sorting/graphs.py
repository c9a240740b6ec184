"""Small algorithms on the graph of answers, in which an edge says "goes before"."""

from collections import defaultdict, deque
from heapq import heapify, heappop, heappush

import numpy as np

from ulam.sorting.evidence import Verdicts
from ulam.weights import Floats, Ints


def ranks_of(order: Ints) -> Ints:
    """Return each item's place in `order`.

    >>> ranks_of(np.array([2, 0, 1])).tolist()
    [1, 2, 0]
    """
    ranks = np.empty(len(order), dtype=np.int64)
    ranks[order] = np.arange(len(order))
    return ranks


def tie_groups(size: int, verdicts: Verdicts) -> tuple[Ints, Ints]:
    """Return the lowest index in each item's group of ties, and the pairs that join the groups.

    The pairs are rows of `verdicts`, and form the spanning forest with the widest margins.
    """
    rows = np.flatnonzero(verdicts.tied & (verdicts.margin > 0))
    leader = np.arange(size)
    if not len(rows):
        return leader, rows
    rows = rows[np.argsort(-verdicts.margin[rows], kind="stable")]
    parent = list(range(size))

    def find(item: int) -> int:
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    links = []
    ends = zip(verdicts.first[rows].tolist(), verdicts.second[rows].tolist(), strict=True)
    for row, (i, j) in zip(rows.tolist(), ends, strict=True):
        low, high = sorted((find(i), find(j)))
        if low != high:
            parent[high] = low
            links.append(row)
    return np.array([find(item) for item in range(size)]), np.array(links)


def successors(size: int, first: Ints, second: Ints) -> list[list[int]]:
    """Return, for each node, the entries of `second` on the edges that leave it."""
    targets = second[np.argsort(first, kind="stable")].tolist()
    stops = np.cumsum(np.bincount(first, minlength=size)).tolist()
    return [targets[start:stop] for start, stop in zip([0, *stops], stops, strict=False)]


def depths(size: int, first: Ints, second: Ints) -> Ints:
    """Return the length of the longest path to each node, or -1 on and behind a cycle."""
    after = successors(size, first, second)
    waiting = np.bincount(second, minlength=size).tolist()
    depth = [-1 if count else 0 for count in waiting]
    ready = [node for node in range(size) if not waiting[node]]
    for node in ready:  # breadth first, so the last edge into a node ends a longest path
        for later in after[node]:
            waiting[later] -= 1
            if not waiting[later]:
                depth[later] = depth[node] + 1
                ready.append(later)
    return np.array(depth, dtype=np.int64)


def greedy_order(first: Ints, second: Ints, margin: Ints, guess: Floats) -> Ints:
    """Order the nodes along the edges, and by `guess` where the edges leave a choice.

    In a cycle the node with the least against it goes first. One wide margin outweighs several
    narrow ones, so a well-confirmed chain comes out whole among stray wrong answers.

    >>> greedy_order(*np.array([[0, 1, 2], [1, 2, 0], [3, 1, 3]]), np.zeros(3)).tolist()
    [2, 0, 1]
    """
    size = len(guess)
    weight = 8 ** np.minimum(margin - 1, 10)
    leaving = successors(size, first, np.arange(len(first)))
    against = np.bincount(second, weight, minlength=size).tolist()
    targets, weights, keys = second.tolist(), weight.tolist(), guess.tolist()
    heap = list(zip(against, keys, range(size), strict=True))
    heapify(heap)
    order: dict[int, None] = {}
    while len(order) < size:
        node = heappop(heap)[2]
        if node in order:
            continue
        order[node] = None
        for edge in leaving[node]:
            if (later := targets[edge]) not in order:
                against[later] -= weights[edge]
                heappush(heap, (against[later], keys[later], later))
    return np.array(list(order), dtype=np.int64)


def contradiction(size: int, verdicts: Verdicts) -> list[int]:
    """Return the rows of a short cycle of verdicts that cannot all be true, if there is one."""
    leader, _ = tie_groups(size, verdicts)
    strict = np.flatnonzero(~verdicts.tied & (verdicts.margin > 0))
    first, second = leader[verdicts.first[strict]], leader[verdicts.second[strict]]
    stuck = depths(size, first, second) < 0
    if not stuck.any():
        return []
    # Every stuck group has a stuck group before it, so walking back must come round.
    edges = np.flatnonzero(stuck[first])
    edges = edges[np.argsort(first[edges], kind="stable")]
    way_in = dict(zip(second[edges].tolist(), edges.tolist(), strict=True))
    group, seen = int(stuck.argmax()), dict[int, int]()
    while group not in seen:
        seen[group] = len(seen)
        group = int(first[way_in[group]])
    cycle = strict[[way_in[member] for member in list(seen)[seen[group] :]]]
    weakest = int(cycle[verdicts.margin[cycle].argmin()])
    return [weakest, *_path(verdicts, verdicts.second[weakest], verdicts.first[weakest])]


def _path(verdicts: Verdicts, start: int, goal: int) -> list[int]:
    """Return the rows of a shortest path, on which a tie may be crossed either way."""
    steps = defaultdict(list)
    for row, (i, j, tied, margin, _) in enumerate(
        zip(*(v.tolist() for v in verdicts), strict=True)
    ):
        if margin:
            steps[i].append((j, row))
            if tied:
                steps[j].append((i, row))
    came = {start: (start, -1)}
    queue = deque([start])
    while goal not in came:
        item = queue.popleft()
        for later, row in sorted(steps[item]):
            if later not in came:
                came[later] = item, row
                queue.append(later)
    rows = []
    while goal != start:
        goal, row = came[goal]
        rows.append(row)
    return rows
