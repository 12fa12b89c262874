"""Text as editors really save it: with a byte-order mark, as UTF-16, or in a Windows code page."""

import codecs
from pathlib import Path

from core.errors import UserError

MAX_SETTINGS_BYTES = 2_000_000

_PASTED_MARKS = "“”‘’\u00a0"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def guess_encoding(head: bytes) -> str:
    """The encoding of a file that starts with these bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > max_bytes:
        raise UserError(f"{path} is over {max_bytes // 10**6} MB. Check that it is the right file.")
    return data


def read_text(path: Path) -> str:
    """The text of a small file of settings, with plain line ends."""
    data = read_bytes(path, MAX_SETTINGS_BYTES)
    # The line end tells the guess that a last, lone accent is not half of a UTF-8 character.
    encoding = guess_encoding(data + b"\n")
    text = data.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    if encoding == "cp1252":
        _require_unambiguous(path, text)
    return text.replace("\u00a0", " ").rstrip("\x1a")


def _require_unambiguous(path: Path, text: str) -> None:
    """A file does not say which code page it is in. In a comment, a wrong guess does no harm."""
    for number, line in enumerate(text.split("\n"), 1):
        if any(not char.isascii() and char not in _PASTED_MARKS for char in line.partition("#")[0]):
            raise UserError(f"{path}, line {number}: its letters are not in UTF-8. Save the file as UTF-8.")
