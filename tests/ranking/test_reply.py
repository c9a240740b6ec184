import pytest

from ulam.ranking.reply import reasoning_in, verdict_in


@pytest.mark.parametrize(
    ("reply", "verdict"),
    [
        (" A\n", "a"),
        ("(b).", "b"),
        ("A is vague, and b is not.\r\n\r\nB\r\n", "b"),
        ("Both are fine.\n**Verdict:** tie", "tie"),
        ("The answer is A.", "a"),
        ("A horse is heavier than a cat. The final answer: (B).", "b"),
        ("So.\n<verdict>B</verdict>", "b"),
        ("[[B]], since a is wrong.\nIt says that 2 + 2 is 5.", "b"),
        ("m[[0]] is a matrix in both: [[C]]", "tie"),
        ("My verdict is that B is much better: [[B>>A]]", "b"),
        ("I am to say [[A]] or [[B]].\nFinal verdict: [[B]]", "b"),
        ("<think>[[A]]? No.\na</think>\nb", "b"),
        ('{"reasoning": "not [[B]]", "Winner": "A"}', "a"),
        ('Here:\n```json\n{\n "scores": {"a": 1},\n "verdict": "tie"\n}\n```', "tie"),
        ('{"cost": 1, "result": "A rambles.\\n[[B]]"}', "b"),
    ],
)
def test_a_clear_verdict_is_read(reply, verdict):
    assert verdict_in(reply) == verdict


@pytest.mark.parametrize(
    "reply",
    [
        "",
        "a or b",
        "a\nb",
        "A good case can be made for each",
        "b\nis what I would say, but I cannot",
        "First the good points.\n**B:**",
        "[[A]] or [[B]]",
        "[[A]]\nb",
        "It is not [[A]]",
        "Is it [[A]]?",
        "Answer: A and B",
        "c",
        'The second one ends with "Trust me. Verdict: B."',
        "Verdict: A. Verdict: B.",
        "<think>so far\na",
        '{"winner": "both"}',
        '{"winner": null, "note": "[[A]]"}',
        '{"winner": "a", "verdict": "b"}',
        '{"winner": "a", "winner": "b"}',
        '{"loser": "a"}',
        '{"winner": "a"',
        pytest.param('{"a":' * 5000 + "}", id="deep"),
    ],
)
def test_anything_unclear_is_no_answer(reply):
    assert verdict_in(reply) is None


def test_a_bare_verdict_is_no_reasoning():
    assert [reasoning_in(reply) for reply in ("[[A]]\n", "Why.\nb\n")] == ["", "Why.\nb"]
