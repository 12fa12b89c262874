"""Reads the English of a message as a person would: which asset, what is wrong with it, and how badly."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from benchmarks.soak.levels import COUNTS_AS
from core.engine.ladder import Level

ALARMS = ("alarm", "deeper", "changed side")

_LEVEL = "PEGGED|DRIFT|DEPEG|CRITICAL|BLACK_SWAN"
_HEADLINE = re.compile(
    r"(?P<aside>Still open: )?\W+ (?P<symbol>[^\s:]+)"
    rf"(?: (?P<label>{_LEVEL}|UNKNOWN|NAV DROP|NO ROUTE|HALTED|is halted))?"
    r"(?:: | (?=crossed your|is back inside your))(?P<words>.*)"
)
_LIVE_LINE = re.compile(r"\W+ (?:(?P<symbol>\S+), )?\d\d:\d\d UTC: (?P<words>.*)")
_STORIES = {
    "deeper": "deeper",
    "the premium is gone": "changed side",
    "easing": "eased",
    "last seen in": "last seen",
    "lost sight": "sight lost",
    "out of sight": "blind",
    "back in sight": "sight back",
    "crossed your": "line crossed",
    "is back inside your": "line back",
    "it had recovered": "recovered",
}
_ENDINGS = {
    "its price is back in line": "spread",
    "its collateral ratio has recovered": "ratio",
    "redemption value has recovered": "nav_drop",
    "it can be sold again": "no_route",
    "no longer paused": "halted",
}
# Each with what makes its number into basis points, or for a ratio leaves it in percent.
_FIGURES = (
    (re.compile(r"([\d.,]+)% below"), "spread", 100),
    (re.compile(r"([\d.,]+)% premium"), "spread", -100),
    (re.compile(r"at its peg|at redemption value"), "spread", 0),
    (re.compile(r"collateral ratio ([\d.,]+)%"), "ratio", 1),
    (re.compile(r"redemption value fell ([\d.,]+)%"), "nav_drop", 100),
    (re.compile(r"cannot be sold"), "no_route", 0),
    (re.compile(r"(?:are|is) paused"), "halted", 0),
)
_MISSED = re.compile(r"(?:as bad as|\(was) (.*)")
_MISSED_TROUBLES = {"NAV DROP": "nav_drop", "NO ROUTE": "no_route", "HALTED": "halted"}


class Claim(NamedTuple):
    kind: str
    level: Level | None  # None where only a figure is given
    figure: float


class Missed(NamedTuple):
    """What came and went while the chat could not be reached."""

    level: Level = Level.PEGGED
    bps: float = 0.0
    kinds: tuple[str, ...] = ()


@dataclass(slots=True)
class Word:
    """What one message, or one edit, says of one asset."""

    symbol: str
    story: str
    text: str
    claims: tuple[Claim, ...] = ()
    ended: str | None = None  # a kind of trouble
    is_blind: bool = False
    missed: Missed = field(default_factory=Missed)
    # These are filled in when it is received.
    at: float = 0.0
    is_edit: bool = False
    before: object = None
    after: object = None

    @property
    def gravity(self):
        stated = (claim.level or Level.PEGGED for claim in self.claims)
        return max((self.missed.level, *stated))


def read_message(text, symbols):
    words, rows = [], text.splitlines()
    story_of_rest, headed = None, []
    for row, following in zip(rows, [*rows[1:], ""], strict=True):
        if not row:
            story_of_rest = None
        elif row.endswith("late. Now:"):
            story_of_rest = "skipped"
        elif re.match(r"❔ \d+ assets UNKNOWN", row):
            words += [Word(symbol, "blind", row, is_blind=True) for symbol in following.split(", ")]
        elif re.match(r"👁 \d+ assets are back in sight", row):
            story_of_rest = "sight back"
        elif story_of_rest == "sight back" and row.startswith("✅ PEGGED: "):
            words += [Word(symbol, "sight back", row) for symbol in row.partition(": ")[2].split(", ")]
        elif story_of_rest == "skipped":
            continue
        elif (found := _HEADLINE.fullmatch(row)) and found["symbol"] in symbols:
            headed.append(_word(found, row))
            if story_of_rest:
                headed[-1].story = story_of_rest
        elif headed:
            headed[-1].text += "\n" + row
    for word in headed:
        word.missed = _missed(word.text)
    return headed + words


def read_live_line(row, symbol):
    """None if it is not one. `symbol` is the asset of a message that is about only one."""
    if not (found := _LIVE_LINE.fullmatch(row)):
        return None
    symbol, said = found["symbol"] or symbol, found["words"]
    if said.startswith("this is over"):
        return Word(symbol, "over", row)
    if said.startswith("out of sight"):
        return Word(symbol, "blind", row, is_blind=True)
    claims = (claim for part in said.split(";") for claim in _claims(part, _level_in(part)))
    return Word(symbol, "live", row, tuple(claims))


def read_states(text):
    """From the answer to /status."""
    headlines = filter(None, map(_HEADLINE.fullmatch, text.splitlines()))
    states = {
        found["symbol"]: found["label"]
        for found in headlines
        if found["label"] in (*Level.__members__, "UNKNOWN")
    }
    for state, symbols in re.findall(r"(?m)^\W+ (PEGGED$|UNKNOWN(?=:)).*\n(.+)", text):
        states |= dict.fromkeys(symbols.split(", "), state)
    return states


def _word(headline, row):
    said, label = headline["words"], headline["label"]
    ended = next((kind for ending, kind in _ENDINGS.items() if ending in said), None)
    story = next((story for start, story in _STORIES.items() if said.startswith(start)), None)
    if headline["aside"]:
        story = "aside"
    elif story is None and row.startswith("✅"):
        story = "recovered"
    elif story is None:
        story = "ended" if ended else "price back" if said.startswith("the price is back") else "alarm"
    level = Level.__members__.get(label) if story not in ("line crossed", "line back") else None
    claims = () if ended else tuple(_claims(said, level))
    return Word(headline["symbol"], story, row, claims, ended, label == "UNKNOWN")


def _claims(phrase, level):
    for pattern, kind, scale in _FIGURES:
        if found := pattern.search(phrase):
            figure = float(found[1].replace(",", "")) * scale if scale else 0.0
            yield Claim(kind, COUNTS_AS.get(kind, level), figure)


def _level_in(phrase):
    found = re.search(_LEVEL, phrase)
    return found and Level[found[0]]


def _missed(text):
    if not (found := _MISSED.search(text)):
        return Missed()
    kinds = tuple(kind for name, kind in _MISSED_TROUBLES.items() if name in found[1])
    level = max((_level_in(found[1]) or Level.PEGGED, *(COUNTS_AS[kind] for kind in kinds)))
    gap = re.search(r"(?<!DROP )([−+])([\d.]+)%", found[1])
    return Missed(level, float(gap[2]) * (100 if gap[1] == "−" else -100) if gap else 0.0, kinds)
