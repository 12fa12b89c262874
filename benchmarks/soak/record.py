"""What the outside world saw. It goes to a file, so that the memory measured is the bot's."""

import json
from collections import defaultdict
from typing import NamedTuple

from benchmarks.soak.picture import Picture
from benchmarks.soak.reading import ALARMS, read_live_line, read_message, read_states
from benchmarks.soak.script import OPERATOR
from core.engine.ladder import Level

_ANSWERS = ("✔️", "🔕")  # to /ack and /mute


class Message(NamedTuple):
    at: float
    rang: bool
    text: str
    words: list


class Muting(NamedTuple):
    start: float
    end: float
    level: Level | None  # that of the alert whose button was pressed; None for a typed /mute


class Recorder:
    def __init__(self, file):
        self._file = file

    def note(self, kind, *facts):
        print(json.dumps([kind, *facts], ensure_ascii=False), file=self._file)


class Record:
    def __init__(self, path, registry):
        self.messages = defaultdict(dict)  # by chat, then id
        self.words = defaultdict(list)  # by chat and symbol, edits included
        self.mutings = defaultdict(list)  # by chat and symbol
        self.sightings = []  # as (time, states by symbol)
        self.memory = []  # as (time, megabytes)
        self.errors = []
        self.edits = defaultdict(list)  # their times, by chat and id
        self._assets = {asset.symbol: asset for asset in registry.watched}
        self._live_lines = {}  # by chat and id
        self._last_alarms = {}  # ids, by chat and symbol
        with path.open(encoding="utf-8") as file:
            for kind, at, *facts in map(json.loads, file):
                getattr(self, f"_read_{kind}")(at, *facts)

    def _read_error(self, at, text):
        self.errors.append((at, text))

    def _read_memory(self, at, megabytes):
        self.memory.append((at, megabytes))

    def _read_states(self, at, symbols_by_state):
        states = {symbol: state for state, symbols in symbols_by_state.items() for symbol in symbols.split()}
        self.sightings.append((at, states))

    def _read_status(self, at, text):
        self.sightings.append((at, read_states(text)))

    def _read_mute(self, at, chat_id, symbol, seconds, message_id):
        level = message_id and self.messages[chat_id][message_id].words[0].gravity
        self.mutings[chat_id, symbol].append(Muting(at, at + seconds, level))

    def _read_message(self, at, chat_id, message_id, rang, text):
        if text.startswith(_ANSWERS):
            return
        words = read_message(text, self._assets)
        if not words and chat_id != OPERATOR:
            self.errors.append((at, f"the judge cannot read this message: {text}"))
        self.messages[chat_id][message_id] = Message(at, rang, text, words)
        for word in words:
            self._receive(at, chat_id, word)
            if word.story in ALARMS:
                self._last_alarms[chat_id, word.symbol] = message_id

    def _read_edit(self, at, chat_id, message_id, text):
        self.edits[chat_id, message_id].append(at)
        original = self.messages[chat_id][message_id]
        rows = text.removeprefix(original.text).strip().splitlines()
        words = [read_live_line(row, original.words[0].symbol) for row in rows]
        if not all(words):
            self.errors.append((at, f"this edit is not the alert with a last line: {text}"))
            return
        earlier = self._live_lines.get((chat_id, message_id), ())
        self._live_lines[chat_id, message_id] = rows
        for word in words:
            # A newer alert stands under this message in the chat, and is what the reader goes by.
            if word.text not in earlier and message_id >= self._last_alarms.get((chat_id, word.symbol), 0):
                word.is_edit = True
                self._receive(at, chat_id, word)

    def _receive(self, at, chat_id, word):
        earlier = self.words[chat_id, word.symbol]
        word.at, word.before = at, earlier[-1].after if earlier else Picture()
        word.after = word.before.hearing(word, self._assets[word.symbol])
        earlier.append(word)
