from hypothesis import given, settings
from hypothesis import strategies as st

from ulam.ranking.roster import enrol

OLD_DUNE, NEW_DUNE = ("Dune", (1, 84, 85, 86)), ("Dune", (1, 21, 22, 23))
ROSTER = [("Heat", (2, 95)), OLD_DUNE, NEW_DUNE]


def numbers(*members):
    return enrol(ROSTER, members)[1]


def test_repeated_labels_keep_their_numbers_when_reordered_or_removed():
    assert numbers(NEW_DUNE, OLD_DUNE) == [2, 1]
    assert numbers(NEW_DUNE) == [2]


def test_a_unique_label_survives_any_edit_of_its_other_cells():
    assert numbers(("Heat", (2, 7, 8))) == [0]


def test_a_repeated_label_survives_a_small_edit_or_a_new_column():
    assert numbers(("Dune", (1, 21, 22, 99)), ("Dune", (1, 84, 85, 86, 98))) == [2, 1]


def test_a_namesake_does_not_inherit_answers():
    assert numbers(("Dune", (1, 50, 51, 86)), NEW_DUNE) == [3, 2]
    assert numbers(("Heat", (2, 72)), ROSTER[0]) == [3, 0]


def test_a_row_under_another_label_is_another_item():
    assert numbers(("1995", (2, 95))) == [3]


def test_a_row_that_comes_back_is_recognised():
    roster, _ = enrol(ROSTER, [NEW_DUNE])
    assert enrol(roster, ROSTER)[1] == [0, 1, 2]


member_lists = st.lists(
    st.tuples(st.sampled_from("ab"), st.sets(st.integers(0, 4)).map(sorted).map(tuple)), max_size=6
)


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(member_lists, member_lists)
def test_numbers_are_distinct_and_stay_while_the_file_does(before, after):
    roster, first = enrol(before, after)
    assert len(set(first)) == len(after)
    again, second = enrol(roster, after)
    assert again == roster
    assert [roster[number] for number in second] == after
