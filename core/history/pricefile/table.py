"""From a file's bytes to rows of cells: its compression, its encoding and its separator."""

import csv
import gzip
import io
import lzma
import sys
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, cast

from core.errors import UserError
from core.files.text import guess_encoding

MAX_BYTES = 1_000_000_000
MAX_LINES = 5_000_000

Row = list[str]

_MAX_LINE = 65_536
_HEAD_BYTES = 262_144
_SNIFFED_LINES = 200
# A comma comes after the others because it may be a decimal mark, and a space because dates hold one.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_OTHER_ARCHIVES = (b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd", _GZIP, _ZIP)
_SAVE_AS_CSV = "Save it as CSV."


class Table:
    def __init__(self, file: IO[bytes]) -> None:
        head = file.read(_HEAD_BYTES)
        self._text = io.TextIOWrapper(file, guess_encoding(head), errors="replace", newline=None)
        lines = [line.strip() for line in islice(self._lines(), _SNIFFED_LINES) if line.strip()]
        _require_text(head, lines)
        self.separator, self.width = _sniff(lines)

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Each row with its line's number, from the top. One pass must end before the next begins."""
        reader = csv.reader(self._lines(), delimiter=self.separator, skipinitialspace=True)
        line = 0
        try:
            for row in reader:
                # A note may span lines. A stray quote does too, and swallows whole rows.
                if reader.line_num > line + 1 and self._holds_rows(row):
                    raise csv.Error
                line = reader.line_num
                yield line, row
        except csv.Error:
            raise UserError(f"line {line + 1} opens a quote that it does not close. Remove it.") from None

    def _lines(self) -> Iterator[str]:
        self._text.seek(0)
        for line in iter(partial(self._text.readline, _MAX_LINE), ""):
            if len(line) == _MAX_LINE:
                _require_text(b"", [line])
                raise UserError(f"it has a line of over {_MAX_LINE:,} characters. {_SAVE_AS_CSV}")
            yield line

    def _holds_rows(self, row: Row) -> bool:
        later_lines = (line for cell in row for line in cell.split("\n")[1:])
        return any(line.count(self.separator) >= self.width - 1 for line in later_lines)


@contextmanager
def open_table(path: Path) -> Iterator[Table]:
    """`-` is standard input."""
    try:
        with ExitStack() as stack:
            file: IO[bytes] = sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb"))
            if not file.seekable():
                pipe, file = file, stack.enter_context(tempfile.TemporaryFile())
                file.writelines(_blocks(pipe, "is"))
            if file.seek(0, io.SEEK_END) > MAX_BYTES:
                raise _too_large("is")
            text = _unpacked(file)
            _require_within_limits(text)
            yield Table(text)
    except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, lzma.LZMAError):
        raise UserError("the archive is damaged. Download it again.") from None
    except UnicodeError:
        raise UserError("its encoding is damaged. Save it as UTF-8.") from None
    except OSError as error:
        raise UserError(f"{error.strerror or error}. Check the path.") from None


def _require_within_limits(text: IO[bytes]) -> None:
    """Counting takes a moment, where reading rows up to a limit would take a minute."""
    feeds = returns = 0
    for block in _blocks(text, "unpacks to"):
        feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
        if max(feeds, returns) > MAX_LINES:
            raise UserError(f"it has over {MAX_LINES:,} lines. Split it.")
    text.seek(0)


def _blocks(file: IO[bytes], verb: str) -> Iterator[bytes]:
    size = 0
    for block in iter(partial(file.read, _HEAD_BYTES), b""):
        size += len(block)
        if size > MAX_BYTES:
            raise _too_large(verb)
        yield block


def _too_large(verb: str) -> UserError:
    return UserError(f"it {verb} over {MAX_BYTES / 10**9:g} GB. Split it.")


def _unpacked(file: IO[bytes]) -> IO[bytes]:
    file.seek(0)
    mark = file.read(4)
    file.seek(0)
    if mark.startswith(_GZIP):
        return cast(IO[bytes], gzip.GzipFile(fileobj=file, mode="rb"))
    if mark != _ZIP:
        return file
    archive = zipfile.ZipFile(file)
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
    if {"[Content_Types].xml", "mimetype"} & set(names):
        raise UserError(f"it is a spreadsheet's own format. {_SAVE_AS_CSV}")
    if len(names) != 1:
        raise UserError(f"the archive holds {len(names)} files. Unpack the one to read.")
    if archive.getinfo(names[0]).file_size > MAX_BYTES:
        raise _too_large("unpacks to")
    try:
        return archive.open(names[0])
    except RuntimeError:
        raise UserError("the archive is encrypted or unusually packed. Unpack it first.") from None


def _require_text(head: bytes, lines: list[str]) -> None:
    if not lines:
        raise UserError("it is empty. Check that it is the right file.")
    if head.startswith(_OTHER_ARCHIVES) or head[257:262] == b"ustar":
        raise UserError("it is packed in a way that is not read here. Unpack it first.")
    if head.startswith((b"\xd0\xcf\x11\xe0", b"PAR1", b"SQLite", b"%PDF")) or "\0" in lines[0]:
        raise UserError(f"it is not text. {_SAVE_AS_CSV}")
    if lines[0] in ("{", "[") or lines[0].startswith(('{"', "[[", "[{")):
        raise UserError(f"it is JSON. {_SAVE_AS_CSV}")
    if lines[0].lower().startswith(("<!doctype", "<html", "<?xml")):
        raise UserError("it is a web page or XML. Download the CSV itself.")


def _sniff(lines: list[str]) -> tuple[str, int]:
    """The first separator that splits most of the lines that hold figures, and their usual width."""
    lines = [line for line in lines if not line.startswith("#") and any(map(str.isdigit, line))] or lines
    shapes = []
    for separator in _SEPARATORS:
        rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if widths:
            shapes.append((separator, max(widths, key=lambda width: (widths[width], width)), widths.total()))
    if not shapes:
        raise UserError("it has one column. It needs a time and a price, such as `time,market`.")
    most = max(split for _, _, split in shapes)
    return next((separator, width) for separator, width, split in shapes if split * 2 >= most)
