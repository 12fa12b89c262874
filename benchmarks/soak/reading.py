"""Reads the English of a message as a person would: which asset, what is wrong with it, and how badly."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from benchmarks.soak.levels import COUNTS_AS
from core.engine.ladder import Level

SIGNS = {"🟡": Level.DRIFT, "🚨": Level.DEPEG, "🚨🚨": Level.CRITICAL, "🆘": Level.BLACK_SWAN}

_LEVEL = "PEGGED|DRIFT|DEPEG|CRITICAL|BLACK_SWAN"
_TROUBLES = {"NAV DROP": "nav_drop", "NO ROUTE": "no_route", "HALTED": "halted", "UNDERLYING": "underlying"}
_LABEL = "|".join((_LEVEL, *_TROUBLES))
_HEADLINE = re.compile(
    rf"(?P<sign>\W+) (?P<symbol>[^\s:]+)(?: (?P<label>{_LABEL}|UNKNOWN|falling fast))?"
    r"(?:: | (?=crossed your|is back inside your))(?P<said>.*)"
)
_LAST_LINE = re.compile(r"\W+ (?:(?P<symbol>\S+), )?(?:\w+ \d+ )?\d\d:\d\d UTC: (?P<said>.*)")
_SHARED = re.compile(r"\W+ \d+ (of your assets|assets? ha(s|ve) recovered)")
# First lines whose next line lists the assets.
_COUNTED = {"out of sight": "blind", "lost sight": "sight lost"}
_STORIES = {
    "easing": "eased",
    "last seen in": "blind",
    "lost sight": "sight lost",
    "out of sight": "blind",
    "back in sight": "sight back",
    "crossed your": "line crossed",
    "is back inside your": "line back",
    "it had recovered": "recovered",
    "I have stopped watching": "unwatched",
}
_ENDINGS = {
    "its price is back in line": "spread",
    "its collateral ratio has recovered": "ratio",
    "redemption value has recovered": "nav_drop",
    "it can be sold again": "no_route",
    "no longer paused": "halted",
    "its USDC is out of DEPEG": "underlying",
}
# Each with what makes its number into basis points, or for a ratio leaves it in percent.
_FIGURES = (
    (re.compile(r"its USDC is ([\d.,]+)% below"), "underlying", 100),
    (re.compile(r"([\d.,]+)% below"), "spread", 100),
    (re.compile(r"([\d.,]+)% premium"), "spread", -100),
    (re.compile(r"at its peg|at redemption value"), "spread", 0),
    (re.compile(r"collateral ratio ([\d.,]+)%"), "ratio", 1),
    (re.compile(r"redemption value fell ([\d.,]+)%"), "nav_drop", 100),
    (re.compile(r"redemption value is back"), "nav_drop", 0),
    (re.compile(r"cannot be sold"), "no_route", 0),
    (re.compile(r"(?:are|is) paused"), "halted", 0),
)
# A loan's own news names it in brackets. An alert about an asset only mentions it.
_LOAN = re.compile(r"(?m)^\W+ (.*our Kamino loan.*) \(.*\)$")
_LOAN_STORIES = {
    "have been": "liquidated",
    "lost sight": "unseen",
    "cannot tell": "unseen",
    "more room": "eased",
}
_FOOT = re.compile(rf"(?m)^({_LEVEL}) · ")
_MISSED = re.compile(r"(?:Earlier|Worst): (.*)")


class Claim(NamedTuple):
    kind: str
    level: Level | None  # None where only a figure is given
    figure: float | None


class LoanWord(NamedTuple):
    story: str  # "near", "eased", "liquidated" or "unseen"
    room: float | None  # 0 if it can be liquidated


class Repeat(NamedTuple):
    """A ring that is sent again, to wake someone."""

    count: int
    symbols: list[str]


class Missed(NamedTuple):
    """The worst that a message says has been, which the chat may not have heard at the time."""

    level: Level = Level.PEGGED
    bps: float = 0.0


@dataclass(slots=True)
class Word:
    """What one message, or one edit, says of one asset."""

    symbol: str
    story: str
    text: str
    claims: tuple[Claim, ...] = ()
    ended: str | None = None  # a kind of trouble
    is_blind: bool = False
    is_listed: bool = False  # in the message that many assets share
    last_seen: Level | None = None  # given for an asset that is out of sight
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
    """With the last lines that edits have added."""
    if _SHARED.match(text):
        return [word for row in text.splitlines()[1:] for word in _listed(row, symbols)]
    words, headed, rows, lead = [], [], text.splitlines(), 0
    for row, following in zip(rows, [*rows[1:], ""], strict=True):
        if found := re.match(r"\W+ \d+ assets UNKNOWN: (out of sight|lost sight)", row):
            words += [Word(each, _COUNTED[found[1]], row, is_blind=True) for each in following.split(", ")]
        elif found := re.search(r"operator has switched (\S+) off", row):
            words.append(Word(found[1], "unwatched", row))
        elif row.startswith("✅ PEGGED: "):
            words += [Word(symbol, "sight back", row) for symbol in _named(row, symbols)]
        elif found := _LAST_LINE.fullmatch(row):
            words.append(_last_line(found["symbol"] or (headed + words)[0].symbol, found["said"], row))
        elif (found := _HEADLINE.fullmatch(row)) and found["symbol"] in symbols:
            headed.append(_headline(found, row))
            if "assets are back in sight" in text.partition(row)[0]:
                headed[-1].story = "sight back"
        elif not row:
            lead = len(headed)
        elif headed:
            headed[-1].text += "\n" + row
            if _FOOT.match(row) and lead < len(headed) - 1:  # it belongs to the paragraph's first line
                headed[lead].text += "\n" + row
    return [*map(_with_its_foot, headed), *words]


def read_loan(text):
    """Where an outage has left several pieces of news in one message, the last."""
    if not (found := [*_LOAN.finditer(text)]):
        return None
    story = next((story for phrase, story in _LOAN_STORIES.items() if phrase in found[-1][1]), "near")
    room = re.search(r"([\d.]+)% from liquidation|be liquidated now", text[found[-1].start() :])
    return LoanWord(story, float(room[1] or 0) / 100 if room and story != "unseen" else None)


def read_repeat(text, symbols):
    found = re.search(r"⏰ Ring (\d+) of", text)
    return found and Repeat(int(found[1]), [word.symbol for word in read_message(text, symbols)])


def read_states(text, symbols):
    """From the answer to a question. A tick calls well every asset on its line, or on the next."""
    states, rows = {}, text.splitlines()
    for row, following in zip(rows, [*rows[1:], ""], strict=True):
        if row.startswith("✅") or re.match("❔.*UNKNOWN", row):
            named = _named(row.partition(": ")[0], symbols) or _named(following, symbols, only=True)
            states |= dict.fromkeys(named, "PEGGED" if row.startswith("✅") else "UNKNOWN")
    return states


def _named(text, symbols, only=False):
    names = text.split(", ") if only else re.findall(r"[^\s,.:]+", text)
    return [name for name in names if name in symbols]


def _headline(found, row):
    said, label = found["said"], found["label"]
    ended = next((kind for ending, kind in _ENDINGS.items() if ending in said), None)
    story = next((story for start, story in _STORIES.items() if said.startswith(start)), None)
    story = story or {"✅": "recovered", "🔹": "ended" if ended else "eased"}.get(found["sign"], "alarm")
    is_beside = label in ("UNDERLYING", "falling fast")
    level = _level_in(said.partition("Earlier")[0]) if is_beside else Level.__members__.get(label)
    claims = () if ended else _claims(said, level)
    last_seen = _level_in(said) if said.startswith("last seen in") else None
    return Word(found["symbol"], story, row, claims, ended, label == "UNKNOWN", last_seen=last_seen)


def _with_its_foot(word):
    """The level of what is falling fast stands at the foot, and the worst that was missed above it."""
    if word.story == "alarm" and word.claims and word.claims[0].level is None:
        foot = _FOOT.search(word.text)
        word.claims = (word.claims[0]._replace(level=Level[foot[1]] if foot else Level.DRIFT),)
    if found := _MISSED.search(word.text):
        levels = (COUNTS_AS.get(kind, Level.DEPEG) for name, kind in _TROUBLES.items() if name in found[1])
        level = max((_level_in(found[1]) or Level.PEGGED, *levels))
        word.missed = Missed(level, _gap(found[1].partition("NAV DROP")[0]) or 0.0)
    return word


def _last_line(symbol, said, row):
    if said.startswith("this is over"):
        return Word(symbol, "over", row)
    if said.startswith("out of sight"):
        return Word(symbol, "blind", row, is_blind=True)
    claims = (claim for part in said.split(";") for claim in _claims(part, _level_in(part)))
    return Word(symbol, "present", row, tuple(claims))


def _listed(row, symbols):
    """As in "USDe −5.00% · $1,400 · CRITICAL · HALTED"."""
    if re.match(r"✅|PEGGED: |[^\s,]+(, |$)", row):
        return [Word(each, "recovered", f"{each} recovered", is_listed=True) for each in _named(row, symbols)]
    first, *rest = row.split(" · ")
    if (symbol := first.partition(" ")[0]) not in symbols:
        return []
    state, *others = (part for part in rest if re.search(_LABEL, part))
    phrases = [f"{first} {state}", *(each for part in others for each in part.split(", "))]
    is_blind = "UNKNOWN" in state
    claims = tuple(map(_listed_claim, phrases[is_blind:]))
    story, last_seen = ("blind", _level_in(state)) if is_blind else ("present", None)
    return [Word(symbol, story, row, claims, is_blind=is_blind, is_listed=True, last_seen=last_seen)]


def _listed_claim(phrase):
    level = _level_in(phrase)
    if kind := next((kind for name, kind in _TROUBLES.items() if name in phrase), None):
        return Claim(kind, COUNTS_AS.get(kind, level), _gap(phrase))
    if ratio := _claims(phrase, level):
        return ratio[0]
    return Claim("ratio" if _gap(phrase) is None else "spread", level, _gap(phrase))


def _claims(phrase, level):
    for pattern, kind, scale in _FIGURES:
        if found := pattern.search(phrase):
            figure = float(found[1].replace(",", "")) * scale if scale else 0.0
            return (Claim(kind, COUNTS_AS.get(kind, level), figure),)
    return ()


def _gap(phrase):
    found = re.search(r"([−+]?)([\d.]+)%", phrase) if "ratio" not in phrase.partition("%")[0] else None
    return found and float(found[2]) * (-100 if found[1] == "+" else 100)


def _level_in(phrase):
    found = re.search(_LEVEL, phrase)
    return found and Level[found[0]]
