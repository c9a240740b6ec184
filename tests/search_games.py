"""Small games that the search tests share."""

import random

from ulam import Search


def play(search, probe):
    while not search.done:
        index = search.ask()
        search.tell(index, probe(index))
    return search.result()


def flaky(target, before, after, seed):
    rng = random.Random(seed)
    return lambda index: rng.random() < (after if index >= target else before)


def random_history(rng, count):
    """Parents of `count` commits with merges, all of them ancestors of the last."""
    parents, heads = [], []
    for commit in range(count):
        rng.shuffle(heads)
        taken = len(heads) if commit == count - 1 else rng.choice((len(heads) > 3, 1, 1, 2))
        own, heads = heads[:taken], [*heads[taken:], commit]
        if not own and commit and rng.random() < 0.8:
            own = [rng.randrange(commit)]  # a new branch; the others start outside the range
        parents.append(own)
    return parents


def ancestors(parents):
    found = []
    for commit, own in enumerate(parents):
        found.append({commit}.union(*(found[parent] for parent in own)))
    return found


def worst_case_over_every_liar(candidates, covers, **settings):
    """Give every run of answers that is legal for some target, check each end, return the longest.

    The lies are counted here, apart from the engine. Runs of answers that leave every target with
    the same count are the same position to the search, so each is followed once.
    """
    search = Search(candidates, **settings)
    k, trust = settings["errors"].k, settings["errors"].trust
    known = {}

    def worst(told):
        if search.done:
            result = search.result()
            assert ((result.index, len(result.lies)),) == told
            return 0
        index, depths = search.ask(), []
        for answer in (True, False):
            price = k + 1 if trust == ("yes" if answer else "no") else 1
            after = [(x, lies + price * (covers(index, x) != answer)) for x, lies in told]
            after = tuple(pair for pair in after if pair[1] <= k)
            assert after, "a question was asked whose answer was already known"
            if after not in known:
                search.tell(index, answer)
                known[after] = worst(after)
                search.undo()
            depths.append(known[after])
        return 1 + max(depths)

    count = candidates if isinstance(candidates, int) else len(candidates)
    return worst(tuple((target, 0) for target in range(count)))


def on_a_line(index, target):
    return target <= index
