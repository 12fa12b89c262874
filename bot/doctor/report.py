"""Findings on the terminal. All of the doctor's output passes through here, and so through the redactor."""

import re
from collections.abc import Callable, Iterable

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from bot.doctor.advice import FAULT, NOTE, OK, Finding, with_certificate_advice

_STYLES = {OK: "green", NOTE: "yellow", FAULT: "bold red"}
# A recording comes from someone else, and must not drive this terminal.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class Report:
    def __init__(self, console: Console, redact: Callable[[str], str]) -> None:
        self._console = console
        self._redact = redact
        self.findings: list[Finding] = []
        self.printed: dict[str, list[Finding]] = {}  # by section, with no secret

    @property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.verdict is FAULT]

    def section(self, title: str, findings: Iterable[Finding]) -> None:
        table = _grid(Column(width=5), Column(min_width=13, no_wrap=True))
        printed = self.printed[title] = []
        for finding in map(with_certificate_advice, findings):
            self.findings.append(finding)
            subject, text, fix = map(self._redact, (finding.subject, finding.text, finding.fix))
            printed.append(finding._replace(subject=subject, text=text, fix=fix))
            took = f" ({finding.took_s * 1000:,.0f} ms)" if finding.took_s else ""
            verdict = Text(finding.verdict, _STYLES[finding.verdict])
            table.add_row(verdict, self._safe(finding.subject), self._safe(finding.text).append(took, "dim"))
        self._print(title, table)

    def conclude(self) -> None:
        """Each fix once, however many findings call for it, and those for faults first."""
        subjects: dict[str, dict[str, None]] = {}
        for finding in (*self.faults, *self.findings):
            if finding.fix:
                subjects.setdefault(finding.fix, {})[finding.subject] = None
        table = _grid(Column(width=1))
        for fix, names in subjects.items():
            table.add_row("-", self._safe(fix).append(self._safe(f" ({', '.join(names)})", "dim")))
        self._print("What to do", table)
        count = len(self.faults)
        self._console.print(f"{count or 'No'} fault{'' if count == 1 else 's'}.", style="bold")

    def _print(self, title: str, table: Table) -> None:
        if table.row_count:
            self._console.print(Text(title, "bold"), table, "")

    def _safe(self, text: str, style: str = "") -> Text:
        """Redacted before it is wrapped, since a line break could hide a secret from the redactor."""
        return Text(_CONTROL.sub(" ", self._redact(text)), style)


def _grid(*leading: Column) -> Table:
    return Table.grid(*leading, Column(overflow="fold"), padding=(0, 1))
