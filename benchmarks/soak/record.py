"""What the outside world saw. It goes to a file, so that the memory measured is the bot's."""

import json
import re
from collections import defaultdict
from typing import NamedTuple

from core.engine.ladder import Level

_STATE = "PEGGED|DRIFT|DEPEG|CRITICAL|BLACK_SWAN|UNKNOWN"
_HEADLINE = re.compile(
    rf"\W+ (?P<symbol>\S+) (?:(?P<state>{_STATE}|NAV DROP): |(?=crossed your|is back inside your))"
    r"(?P<words>.*)"
)
_NOTICES = ("🛎", "🛑", "✅ My database")
_STORIES = {
    "redemption value fell": "nav drop",
    "lost sight": "sight lost",
    "out of sight": "blind",
    "back in sight": "sight back",
    "crossed your": "line crossed",
    "is back inside your": "line back",
    "recovered": "recovered",
    "it had recovered": "recovered",
    "easing": "eased",
    "prices are back in line": "eased",
}


class Line(NamedTuple):
    """What one message says of one asset."""

    at: float
    story: str  # one of `_STORIES`, or "level"
    state: str | None
    level: Level | None  # the level that the reader will now believe
    missed: Level  # a worse one, that came and went while the chat could not be reached
    down_from: Level | None
    text: str


class Recorder:
    def __init__(self, file):
        self._file = file

    def note(self, kind, *facts):
        print(json.dumps([kind, *facts], ensure_ascii=False), file=self._file)


class Record:
    def __init__(self, path):
        self.lines = defaultdict(list)  # by chat and symbol
        self.sightings = []  # as (time, states by symbol)
        self.errors = []
        with path.open(encoding="utf-8") as file:
            for kind, at, *facts in map(json.loads, file):
                getattr(self, f"_read_{kind}")(at, *facts)

    def _read_error(self, at, text):
        self.errors.append((at, text))

    def _read_states(self, at, symbols_by_state):
        states = {symbol: state for state, symbols in symbols_by_state.items() for symbol in symbols.split()}
        self.sightings.append((at, states))

    def _read_status(self, at, text):
        states = {found["symbol"]: found["state"] for found in _HEADLINE.finditer(text)}
        for state, symbols in re.findall(r"(?m)^\W+ (PEGGED$|UNKNOWN(?=:)).*\n(.+)", text):
            states |= dict.fromkeys(symbols.split(", "), state)
        self.sightings.append((at, states))

    def _read_message(self, at, chat_id, text):
        if text.startswith("✔️"):  # the answer to /ack
            return
        blocks, is_aside = [], False
        for row in text.splitlines():
            if (found := _HEADLINE.fullmatch(row)) and not is_aside:
                blocks.append([found, row])
            elif blocks and not row.startswith(_NOTICES):
                blocks[-1].append(row)
            is_aside = row.endswith("late. Now:")
        for found, *rows in blocks:
            self.lines[chat_id, found["symbol"]].append(_line(at, found, "\n".join(rows)))


def _line(at, headline, text):
    story = next((story for start, story in _STORIES.items() if headline["words"].startswith(start)), "level")
    level = None
    if story in ("level", "eased", "recovered"):
        level = _level_after("last seen in", headline["words"]) or Level.__members__.get(headline["state"])
        level = level or Level.PEGGED
    missed = _level_after(r"(?:as bad as|\(was)", text) or Level.PEGGED
    return Line(at, story, headline["state"], level, missed, _level_after("Down from", text), text)


def _level_after(words, text):
    found = re.search(rf"{words} ({_STATE})", text)
    return found and Level[found[1]]
