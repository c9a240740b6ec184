"""Turns bytes into text, and refuses an encoding that it would have to guess wildly."""

import codecs
import re
from contextlib import suppress

from ulam.errors import UlamError
from ulam.limits import MAX_FILE_LINES

GUESSED_ENCODING = "Windows-1252"

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_BINARY_STARTS = (b"PK\x03\x04", b"\x1f\x8b", b"%PDF-", b"\x89PNG", b"\xff\xd8\xff", b"{\\rtf")
_LEGACY = {
    "cp949": "Korean",
    "gb18030": "simplified Chinese",
    "cp950": "traditional Chinese",
    "cp932": "Japanese, Shift JIS",
    "euc-jp": "Japanese",
    "cp1251": "Cyrillic",
    "koi8-r": "Cyrillic",
    "cp866": "Cyrillic, DOS",
    "cp1250": "Central European",
    "cp1252": "Western",
}
_SAMPLE_BYTES = 2**20
# Western text has few accented letters in a row; in another script's code page all are.
_OTHER_SCRIPT = re.compile(rb"[\xc0-\xff]{4}")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
_WORD = re.compile(r"[@-~\x80-\U0010ffff]+")  # with the ASCII that can be a character's second byte
_OPENING, _CLOSING = "“‘„«»¿¡•–—…\xa0", "”’“«»–—…®™\xa0"


def decode(data: bytes, name: str, given: str | None = None) -> tuple[str, str]:
    r"""Return the text and the name of its encoding. Errors call the file `name`.

    >>> decode(b"caf\xe9\r\n", "menu.txt")
    ('café\n', 'Windows-1252')
    """
    binary = UlamError(f"{name} is not a text file")
    if data.startswith(_BINARY_STARTS):
        raise binary
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or given or _guess(data)
    try:
        text = data.decode(encoding)
        text.encode()  # a few codecs can give half of a character
    except LookupError:
        raise UlamError(f"--encoding {given}: no such encoding. Try cp1251 or the like") from None
    except UnicodeError as error:
        if b"\0" in data and encoding == "UTF-8":
            raise binary from None
        at = getattr(error, "start", 0)
        line = data.count(b"\n", 0, at) + 1
        problem = f"{name}, line {line}: the text is not valid {encoding}"
        raise UlamError(f"{problem}. {_cure(b'' if marked else data)}") from None
    if "\0" in text:
        raise binary
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if text.count("\n") > MAX_FILE_LINES:
        raise UlamError(f"{name} has more than the limit of {MAX_FILE_LINES:,} lines")
    # Files that were joined have a byte-order mark where each began.
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n"), encoding


def is_binary(start: bytes) -> bool:
    """Whether a file that starts like this is no text in any encoding."""
    wide = start.startswith(tuple(mark for mark, _ in _MARKS)) or "16" in _guess(start)
    return start.startswith(_BINARY_STARTS) or (b"\0" in start and not wide)


def _guess(data: bytes) -> str:
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4 and min(even, odd) <= len(start) // 50:
        return "UTF-16BE" if even > odd else "UTF-16LE"
    try:
        data.decode()
    except UnicodeDecodeError:
        return GUESSED_ENCODING if _western(data) else "UTF-8"
    return "ISO-2022-JP" if b"\x1b$B" in data and data.isascii() else "UTF-8"


def _western(data: bytes) -> bool:
    """Whether it reads as Western text: at most a quarter of its non-ASCII words are garbled."""
    if b"\0" in data or _OTHER_SCRIPT.search(data) or _UTF8_LETTER.search(data):
        return False
    text = _sample(data).decode(GUESSED_ENCODING, "replace")
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    return "\ufffd" not in text and 4 * sum(map(_garbled, words)) <= len(words)


def _garbled(word: str) -> bool:
    """Whether a word is what another script turns into, when it is read as Western.

    >>> [_garbled(word) for word in ("«Été»", "€€€", "m²", "¼\xad¿ï", "ƒAƒjƒ\x81", "Ìèð")]
    [False, False, False, True, True, True]
    """
    core = word.lstrip(_OPENING).rstrip(_CLOSING)
    high = [char for char in core if not char.isascii()]
    if len(high) < 2 or len(set(core) - set("–—")) == 1:
        return False
    if len(high) == len(core):
        return True
    letters = sum(char.isalpha() and char not in "ƒˆªºµ" for char in high)
    return letters < len(high) and 2 * len(high) >= len(core) - 1 and not _spelled(core)


def _spelled(word: str) -> bool:
    """Whether it is letters, but for the marks that stand inside Western words."""
    return all(
        re.fullmatch("[A-Za-zÀ-ÿœŒ]*|[€£°]+[CF]?", part) for part in re.split("[’–—\xa0]", word)
    )


def _sample(data: bytes) -> bytes:
    """Whole lines, from the first that is not ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start()) + 1 if first else len(data)
    sample = data[start : start + _SAMPLE_BYTES]
    return sample[: sample.rfind(b"\n")] if len(sample) == _SAMPLE_BYTES else sample


def _cure(data: bytes) -> str:
    """How the file begins in each legacy encoding that fits: its owner sees which is right."""
    lenient = _sample(data).decode(errors="replace")
    if 0 < 4 * lenient.count("\ufffd") <= len(re.findall(r"[^\0-\x7f]", lenient)):
        data = b""  # UTF-8 with a few stray bytes, which no other encoding would mend
    readings = []
    for encoding, script in _LEGACY.items():
        with suppress(UnicodeDecodeError):
            if found := re.search(r"\w{0,8}[^\0-\x7f].{0,20}", _sample(data).decode(encoding)):
                readings.append(f"\n  --encoding {encoding:<8} {found[0].strip()}  ({script})")
    choice = ", or give the --encoding under which this reads right:" if readings else ""
    return f"Save the file as UTF-8{choice}{''.join(readings)}"
