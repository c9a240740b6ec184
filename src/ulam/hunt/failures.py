"""Tells whether two failing runs clearly failed in different ways.

Only lines that report trouble count, less those that a passing run prints too. Paths, numbers,
compared values and the words common to all failures are left out of them. Then:

1. Runs that share an exception's message, or an error in loading or compiling, are alike.
2. A run that never got to the test differs from one that did.
3. Runs that both name what failed, a test or an asserted expression, differ by those names.
4. Other runs differ if no word of the plainest reports of either is in the other's reports.

Taking the bug for another failure misleads a search more than the reverse, so doubt means alike.
"""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

_WIDTH = 200  # characters shown of a line, and read from each end of a long one
_MOST_REPORTED = 100_000  # characters; a run that reports more may hold any failure
_TAIL = 1000  # lines searched for anything that a passing run does not print

_COLOUR = re.compile(r"\x1b\[[0-9;?]{0,40}[A-Za-z]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"\b\d\w*")
_PATH = re.compile(r"(?<![\w.~/\\-])(?:[\w.~-]*[/\\][\w.~/\\-]*|[\w-]+\.[a-z]{1,4}\b(?![.(]))")
_PACKAGE = re.compile(r"\b\w+\.(?=\w)")
_QUOTED = re.compile(r"""(?<!\w)['"`‘]([^'"`’]*)['"`’]?""")
_VALUES = re.compile(r"(?i)\b(?:expected|got|wanted|actual)\b[^,;]*|(?<!\S)\S* [=!]= \S*")
_WORD = re.compile(r"\b(?![a-f]{7,}\b)[^\W\d]{3,}\b")

# Searched in lower case. Each line that the patterns below are meant for has one of these.
_TROUBLE = re.compile(
    r"error(?<!-werror)|exception|fail|fatal|panic|assert|not |no |can't|unable|undefined|expected"
    r"|wrong|mismatch|differ|invalid|missing|denied|refused|timed out|timeout| fault|abort|✖|___ "
)
# Tests that passed, warnings, quoted source, and tools that only relay another's failure.
_ASIDE = re.compile(
    r"^\W*(?:ok|PASS|raise|except|def|at)\b|\b(?:PASSED|SKIPPED|XFAIL|ok$)(?!.*FAIL)|[✔✓]"
    r"|(?i:\bwarning\b|\bnote:)|^[ \d]*\| |\] Error \d|could not compile|test failed, to rerun"
    r"|returned .{0,12}exit status|^test result:|\d errors?\b|^For more information"
)
_EXCEPTION = re.compile(r"(?:Error|Exception)(?:: | \[|$)")
_DIAGNOSIS = re.compile(
    _EXCEPTION.pattern + r"|(?i:\b(?:error|fatal|panic): |\bassertion\b)"
    r"|\b(?:FAIL|FAILED|FATAL)\b|^E +assert |Segmentation fault"
)
_UNCOLLECTED = re.compile(r"ERROR collecting|_FailedTest|Failed to import test|\[build failed\]")
_COMPILER = re.compile(
    r"(?::\d+:\d+|\.java:\d+): (?:fatal )?error\b|\berror(?:\[E| TS)\d"
    r"|undefined reference|multiple definition|ld: (?:cannot find|error)"
)
_SETUP = re.compile(
    _COMPILER.pattern + r"|(?:Import|ModuleNotFound|Syntax|Indentation|Tab)Error(?:: |$)"
    r"|No module named|Cannot find (?:module|package)|ERROR: .*not found:|can't open file"
    r"|error while loading shared|command not found|\d: \S+: not found$"
    r"|^g?make\S*: .*(?:No rule to make|No such file|No targets)"
)
# How runners name a failed test: before or after a verdict, in a heading, or as TAP does.
_TEST = re.compile(
    r"\b(?:FAIL|FAILED|ERROR)\b[\s:\]]+(?:\S*::(?=\w)|(?=[\w.]*(?:[Tt]est[\w.]|_test))(?!tests?\b))"
    r"(\w[\w.]*)"
    r"|(?:::|^test )(\w+)(?:\[.*\])? (?:\.\.\. )?(?:FAILED|ERROR)"
    r"|^_+ (?:\w+\.)?(\w+)(?:\[.*\])? _+$"
    r"|^\s*(?:not ok\b[ \d-]*|✖ (?!failing tests))([^\W\d][^(#]*)"
)
_ASSERTED = re.compile(r"^    assert (.*)|Assertion [`'](.*)' failed")
_COMMON = frozenset(
    """
    err error errors exception fail fails failed failing failure failures fatal panicked wrong bad
    test tests check checks case suite result results run ran running passed skipped ignored
    build make makefile directory exit exited code status line file thread main
    found command some more other
    importerror modulenotfounderror module named import name cannot can could unable
    left right true false none null values value strictly equal lists differ
    the and for not but was were with from this that has have does did are should after while
    """.split()  # noqa: SIM905
)


@dataclass(frozen=True)
class Failure:
    """What a failing run's output says, without what varies from run to run.

    >>> Failure.of(b"ImportError: foo").differs(Failure.of(b"AssertionError: total"))
    True
    >>> Failure.of(b"error: total is 7 (0.2s)") == Failure.of(b"error: total is 9 (0.3s)")
    True
    """

    line: str = field(compare=False)  # the line that best tells a person what failed
    setup: bool = False  # the test never got to run
    silent: bool = True  # nothing in the output can be compared
    names: frozenset[str] = frozenset()  # of the failed tests, or in the asserted expression
    messages: frozenset[frozenset[str]] = frozenset()  # those that suffice to know a failure by
    plainest: frozenset[str] = frozenset()  # the words of the diagnoses, or else of all reports
    words: frozenset[str] = frozenset()  # every word of every report, compared values included

    @classmethod
    def of(cls, output: bytes, passing: bytes = b"") -> "Failure":
        """Read a failing run's output. What `passing` prints too says nothing of the failure."""
        usual = _usual(passing)
        lines = _lines(output)
        if not lines:
            return cls("")
        news = list(islice((line for line in lines[:-_TAIL:-1] if _form(line) not in usual), 1))
        reports = _reports(lines)
        if sum(map(len, reports)) > _MOST_REPORTED:
            return cls(_shown(reports[-1]))
        reports = [line for line in reports if _form(line) not in usual]
        uncollected = any(map(_UNCOLLECTED.search, reports))
        reports = [line for line in reports if not _UNCOLLECTED.search(line)]

        tests = _failed_tests(reports)
        said = {line: _words(line) for line in reports}
        broken = dict.fromkeys(filter(_SETUP.search, reports))
        told = [line for line in reports if said[line] or line in broken]
        diagnoses = [line for line in told if line in broken or _DIAGNOSIS.search(line)]
        # A run can outlive a missing import or command, and go on to fail in another way.
        stopped = bool(diagnoses) and diagnoses[-1] in broken
        setup = not tests and (uncollected or stopped or any(map(_COMPILER.search, broken)))
        if setup and broken:
            diagnoses = list(broken)[::-1]  # the first error is the cause of the rest
        return cls(
            line=_shown([*lines[-1:], *news, *told, *diagnoses, *tests.values()][-1]),
            setup=setup,
            silent=not news,
            names=frozenset(tests or _asserted(reports)),
            messages=frozenset(
                said[line]
                for line in diagnoses
                if len(said[line]) > (0 if line in broken else 1)
                and (line in broken or _EXCEPTION.search(line))
            ),
            plainest=frozenset(word for line in diagnoses or told for word in said[line]),
            words=frozenset().union(*said.values(), *(_stems(_form(line)) for line in reports)),
        )

    @classmethod
    def wordless(cls, reason: str) -> "Failure":
        """A failure that reports nothing, as a kind of its own: unlike any that does."""
        mark = frozenset({""})  # a word that no output has
        return cls(f"({reason}, with no message)", silent=False, plainest=mark, words=mark)

    def differs(self, other: "Failure") -> bool:
        """Say whether the two are clearly different failures."""
        if self.silent or other.silent or not self.messages.isdisjoint(other.messages):
            return False
        if self.setup != other.setup:
            broke, ran = (self, other) if self.setup else (other, self)
            return not (ran.plainest and ran.plainest <= broke.words)
        if self.names and other.names:
            return self.names.isdisjoint(other.names)
        return (
            bool(self.plainest and other.plainest)
            and self.plainest.isdisjoint(other.words)
            and other.plainest.isdisjoint(self.words)
        )


def _lines(output: bytes) -> list[str]:
    """Return the distinct lines, cut so that no pattern can take long on one."""
    lines = _COLOUR.sub("", output.decode(errors="replace")).splitlines()
    return [
        line if len(line) <= 2 * _WIDTH else f"{line[:_WIDTH]} {line[-_WIDTH:]}"
        for line in dict.fromkeys(map(str.rstrip, lines))
        if line
    ]


def _reports(lines: list[str]) -> list[str]:
    """Return the lines that report trouble, one of each that repeats with other numbers."""
    found = (line for line in lines if _TROUBLE.search(line.lower()))
    distinct = {_NUMBER.sub("", line): line for line in found}.values()
    return [line for line in distinct if not _ASIDE.search(line) or _TEST.search(line)]


def _form(line: str) -> str:
    return " ".join(_NUMBER.sub("", _PATH.sub("", line)).split())


@lru_cache(maxsize=2)
def _usual(passing: bytes) -> frozenset[str]:
    return frozenset(map(_form, _lines(passing)))


def _shown(line: str) -> str:
    return _CONTROL.sub(" ", line).strip()[:_WIDTH]


def _words(line: str) -> frozenset[str]:
    """Return the stems of the words that set this report apart from others."""
    if not _SETUP.search(line):
        return _stems(_VALUES.sub(" ", _PATH.sub("", _QUOTED.sub(" ", line))))
    # Compilers and loaders have few phrases, and quote the name at fault first. The mark keeps
    # that name apart from the same name in a failure of the test.
    quoted = _QUOTED.search(line)
    names = _stems(_PATH.sub("", quoted[1]), _WIDTH) if quoted else None
    names = names or _stems(_PATH.sub("", line.rpartition("rror: ")[2]), _WIDTH)
    return frozenset(f"'{name}" for name in names)


def _stems(text: str, letters: int = 5) -> frozenset[str]:
    words = _WORD.findall(_PACKAGE.sub("", text).lower().replace("_", " "))
    return frozenset(word[:letters] for word in words if word not in _COMMON)


def _failed_tests(reports: list[str]) -> dict[str, str]:
    """Return the failed tests' names, each with the last line that has it."""
    tests = {}
    depth = 0
    for line in reports:
        found = _TEST.search(line)
        if found and not _PATH.match(name := found[found.lastindex or 0].strip()):
            above, depth = depth, len(line) - len(line.lstrip())
            # TAP and its like report a group as failed too, after its indented members.
            if depth >= above or not found[4]:
                tests[name] = line
    return tests


def _asserted(reports: list[str]) -> set[str]:
    """Return the words of the expressions that a traceback or C's `assert` quotes."""
    found = filter(None, map(_ASSERTED.search, reports))
    return {word for match in found for word in _WORD.findall(match[1] or match[2] or "")} - _COMMON
