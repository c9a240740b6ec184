"""A command as the judge."""

import threading
from collections.abc import Callable

from ulam.errors import UlamError
from ulam.parallel import drive
from ulam.ranking.session import Answer, Pair, Session
from ulam.runner.command import Command, Run
from ulam.runner.pool import local_pool

# A judge that has never answered is probably broken; one that has may only be overloaded.
_TRIES_AT_FIRST = 4
_TRIES = 10
_FIRST_PAUSE = 0.02
_LONGEST_PAUSE = 5.0
_ANSWERS: dict[bytes, Answer] = {b"a": "a", b"b": "b", b"tie": "tie"}


def judge_by_command(
    session: Session,
    command: Command,
    jobs: int,
    answered: Callable[[], None],
    failed: Callable[[str], None],
) -> None:
    """Put questions to `command` until the ranking is done. `failed` hears of each retry."""
    has_answered = threading.Event()

    def put(pair: Pair, stop: threading.Event) -> Answer:
        a, b = map(session.items.argument, pair)
        tries = 0
        while True:
            run = command.run({"a": a, "b": b}, stop=stop, split_streams=True)
            answer = _ANSWERS.get(run.stdout.strip().lower())
            if answer is not None and run.status == 0 and not run.timed_out:
                has_answered.set()
                return answer
            tries += 1
            if tries >= (_TRIES if has_answered.is_set() else _TRIES_AT_FIRST):
                raise UlamError(
                    f"the judge gave no answer {tries} times in a row for {_brief(a)} and "
                    f"{_brief(b)}: it {_failure(run)}. The answers so far are kept\n"
                    f"{run.stderr[-2000:].decode(errors='replace')}".rstrip()
                )
            failed(f"No answer: the judge {_failure(run)}. Trying again.")
            stop.wait(min(_FIRST_PAUSE * 2**tries, _LONGEST_PAUSE))

    def record(pair: Pair, answer: Answer) -> None:
        session.tell(pair, answer)
        answered()

    with local_pool(jobs) as (pool, stop):
        drive(session.sort, lambda pair: pool.submit(put, pair, stop), record, jobs)


def _failure(run: Run) -> str:
    if run.timed_out:
        return "timed out"
    printed = run.stdout.decode(errors="replace").strip()
    if run.status == 0:
        return f"printed {_brief(printed, 200) if printed else 'nothing'}, not a, b or tie"
    ended = f"exited with {run.status}" if run.status > 0 else f"died of signal {-run.status}"
    return f"{ended} after printing {_brief(printed, 200)}" if printed else ended


def _brief(text: str, most: int = 60) -> str:
    return repr(text if len(text) <= most else text[: most - 1] + "…")
