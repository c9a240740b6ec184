from itertools import product

import pytest

from ulam import Lies, Search
from ulam.listsearch.candidates import from_range
from ulam.listsearch.line import AnchoredLine


@pytest.mark.parametrize("last", [1, 2, 5])
def test_every_target_and_none_survive_a_lie_anywhere(last):
    candidates = from_range(0, last)
    for first_bad, lie_at in product(range(last + 2), range(9)):
        search = Search(AnchoredLine(candidates.good_end), errors=Lies(1))
        asked = 0
        while not search.done:
            index = search.ask()
            search.tell(index, (candidates.item(index) >= first_bad) != (asked == lie_at))
            asked += 1
        result = search.result()
        if 0 < first_bad <= last:
            assert candidates.item(result.index) == first_bad
        else:
            assert result.outcome == "no-change"
