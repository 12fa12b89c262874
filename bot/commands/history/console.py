"""What a command says beside its result. All of it goes to standard error, so that results can be piped."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import typer

from core.errors import UserError
from core.history.series import Series

_REDRAW_EVERY = 20_000
_LOG_EVERY = 200_000


class Progress:
    """One line that is redrawn on a terminal, and an occasional new line in a log. A short run shows none."""

    def __init__(self, doing: str, total: int | None = None) -> None:
        self._doing, self._total = doing, total
        self._redraws = sys.stderr.isatty()
        self._every = _REDRAW_EVERY if self._redraws else _LOG_EVERY
        self._done, self._next = 0, self._every

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._redraws and self._done >= self._every:
            typer.echo("\r\x1b[K", err=True, nl=False)

    def tick(self, *_: object) -> None:
        self._done += 1
        if self._done >= self._next:
            self.reach(self._done)

    def reach(self, done: int) -> None:
        self._done = done
        if done >= self._next:
            self._next = done + self._every
            share = f"{min(done / self._total, 1):.0%}" if self._total else f"{done:,} rows"
            typer.echo("\r" * self._redraws + f"{self._doing}: {share}", err=True, nl=not self._redraws)


def warn(text: str) -> None:
    typer.echo(f"{typer.style('Warning:', fg='yellow', bold=True)} {text}", err=True)


def report(series: Series) -> None:
    for note in series.notes:
        typer.echo(note, err=True)
    for warning in series.warnings:
        warn(warning)


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """A table that no narrow terminal cuts short. Columns after the first `left` are figures."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(widths[n]) if n < left else cell.rjust(widths[n]) for n, cell in enumerate(row)
        ).rstrip()
        for row in rows
    ]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` once it is whole. A device or pipe is written directly."""
    try:
        if path.exists() and not path.is_file():
            yield path
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.partial")
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
