"""A command as the judge."""

import json
import os
import threading
from collections.abc import Callable, Mapping
from itertools import islice

from ulam.errors import UlamError
from ulam.files.table import Row, cell_text
from ulam.parallel import drive
from ulam.ranking.items import Items
from ulam.ranking.reply import Verdict, reasoning_in, verdict_in
from ulam.ranking.session import Pair, Session
from ulam.ranking.votes import Answer
from ulam.runner.command import Command, Run
from ulam.runner.pool import local_pool

# A judge that has never answered is probably broken; one that has may only be overloaded.
_TRIES_AT_FIRST = 4
_TRIES = 10
_UNCLEAR = 4  # replies to one pair, after which the pair may be at fault rather than the judge
_FIRST_PAUSE = 0.02
_LONGEST_PAUSE = 5.0
_LONGEST_VARIABLE = 2**17 - len("ULAM_A=\0")  # in bytes; Linux allows no more


def judge_by_command(
    session: Session,
    command: Command,
    jobs: int,
    answered: Callable[[str], None],
    failed: Callable[[str], None],
) -> None:
    """Put questions to `command` until the ranking is done.

    `answered` hears the reasoning behind each answer, and `failed` of each retry.
    """
    last_answered: Pair | None = None
    items, question = session.items, session.plan.question
    filled = any("{a}" in word or "{b}" in word for word in command.argv)

    def ask(pair: Pair, stop: threading.Event) -> Run:
        a, b = map(items.argument, pair)
        fits = _fits(a) and _fits(b)
        if filled and not fits:
            raise _unfit(a, b)
        # A client that has its prompt in its arguments would add its input to that prompt.
        request = b"" if filled and not question else _request(items, pair, session.heading)
        run, was_read = _run(command, {"a": a, "b": b} if fits else {}, request, stop)
        if not (fits or was_read):  # whatever it said, it said of two empty variables
            raise _unfit(a, b, run)
        return run

    def answers_another(pair: Pair, stop: threading.Event) -> bool:
        """Whether the judge is in working order: ask what it has answered, or else any pair."""
        others = islice((item for item in session.sorted_items if item not in pair), 2)
        control = last_answered or tuple(others)
        return len(control) == 2 and bool(_verdict(ask((control[0], control[1]), stop)))

    def put(pair: Pair, stop: threading.Event) -> tuple[Pair, Answer, str]:
        nonlocal last_answered
        replies: list[str] = []
        unclear = 0
        while True:
            run = ask(pair, stop)
            reply, ended_well = run.stdout.decode(errors="replace"), run.status == 0
            if verdict := _verdict(run):
                last_answered = pair
                return pair, verdict, reasoning_in(reply)
            if ended_well and reply in replies:  # the same prompt would only get it again
                pair = pair[1], pair[0]
            replies.append(reply)
            unclear += ended_well and bool(reply.strip())
            # A model that refuses one item would otherwise stop every run at the same question.
            if unclear == len(replies) == _UNCLEAR and answers_another(pair, stop):
                return pair, "skip", reply.strip()
            if (tries := len(replies)) >= (_TRIES if last_answered else _TRIES_AT_FIRST):
                a, b = (_brief(items.argument(item)) for item in pair)
                raise UlamError(
                    f"the judge gave no answer {tries} times in a row for {a} and {b}: it "
                    f"{_failure(run)}. The answers so far are kept\n"
                    f"{run.stderr[-2000:].decode(errors='replace')}".rstrip()
                )
            failed(f"No answer: the judge {_failure(run)}. Trying again.")
            stop.wait(min(_FIRST_PAUSE * 2**tries, _LONGEST_PAUSE))

    def record(_: Pair, answer: tuple[Pair, Answer, str]) -> None:
        session.tell(*answer)
        answered(answer[2])

    with local_pool(jobs) as (pool, stop):
        drive(session, lambda pair: pool.submit(put, pair, stop), record, jobs)


def _verdict(run: Run) -> Verdict | None:
    failed = run.status != 0 or run.timed_out
    return None if failed else verdict_in(run.stdout.decode(errors="replace"))


def _request(items: Items, pair: Pair, question: str) -> bytes:
    """One line of JSON: the question, and both rows."""

    def row(item: int) -> Row:
        cells = items.own_row(item)
        if items.table.files:
            cells["path"] = items.argument(item)
        if items.table.contents:
            cells["text"] = items.shown(item)
        return cells

    column = "text" if items.table.contents else items.label_column
    request = {"question": question, "column": column, "a": row(pair[0]), "b": row(pair[1])}
    line = json.dumps(request, ensure_ascii=False, default=cell_text) + "\n"
    return line.encode(errors="backslashreplace")  # which is JSON's own escape for a stray byte


def _run(
    command: Command, labels: Mapping[str, str], request: bytes, stop: threading.Event
) -> tuple[Run, bool]:
    """Run it with `request` on its standard input, and say whether it read any of that."""
    outlet, inlet = os.pipe()

    def feed() -> None:
        with open(inlet, "wb") as stream:
            stream.write(request)

    threading.Thread(target=feed, daemon=True).start()
    env = {name: value for name, value in os.environ.items() if name not in ("ULAM_A", "ULAM_B")}
    with open(outlet, "rb") as rest:
        try:
            run = command.run(labels, env=env, stop=stop, split_streams=True, stdin=outlet)
        finally:
            os.set_blocking(outlet, True)  # the command may have changed that
            unread = len(rest.read())  # and so `feed` ends
    return run, unread < len(request)


def _fits(label: str) -> bool:
    return len(os.fsencode(label)) <= _LONGEST_VARIABLE and "\0" not in label


def _unfit(a: str, b: str, run: Run | None = None) -> UlamError:
    label = b if _fits(a) else a
    why = "holds a NUL" if "\0" in label else f"has {len(os.fsencode(label)):,} bytes"
    return UlamError(
        f"{_brief(label)} {why}, which no argument or variable can hold. Have the judge read the "
        "JSON on its standard input, and use neither {a} nor $ULAM_A. The answers so far are kept\n"
        f"{run.stderr[-2000:].decode(errors='replace') if run else ''}".rstrip()
    )


def _failure(run: Run) -> str:
    if run.timed_out:
        return "timed out"
    printed = run.stdout.decode(errors="replace").strip()
    if run.status == 0:
        said = repr(printed if len(printed) <= 200 else "…" + printed[-199:])
        return f"printed {said if printed else 'nothing'}, not a, b or tie"
    ended = f"exited with {run.status}" if run.status > 0 else f"died of signal {-run.status}"
    return f"{ended} after printing {_brief(printed, 200)}" if printed else ended


def _brief(text: str, most: int = 60) -> str:
    return repr(text if len(text) <= most else text[: most - 1] + "…")
