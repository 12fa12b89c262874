"""What the outside world saw. It goes to a file, so that the memory measured is the bot's."""

import json
import math
from collections import defaultdict
from typing import NamedTuple

from benchmarks.soak.picture import Picture
from benchmarks.soak.reading import LoanWord, Repeat, read_loan, read_message, read_repeat, read_states
from benchmarks.soak.script import OPERATOR
from core.engine.ladder import Level


class Message(NamedTuple):
    """Or an edit, with the words that it changed."""

    at: float
    id: int
    rang: bool
    is_edit: bool
    text: str
    words: list
    loan: LoanWord | None = None
    repeat: Repeat | None = None


class Room(NamedTuple):
    """What a loan really had, for a time."""

    start: float
    end: float
    size: float
    change: str | None  # "repaid" or "liquidated", if it began so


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
        self.messages = defaultdict(list)  # by chat
        self.words = defaultdict(list)  # by chat and symbol
        self.answers = defaultdict(list)  # as (time, text), by chat
        self.mutings = defaultdict(list)  # by chat and symbol
        self.rooms = defaultdict(list)  # by chat
        self.deleted = set()  # as (chat, id)
        self.sightings = []  # as (time, states by symbol)
        self.memory = []  # as (time, megabytes)
        self.errors = []
        self._assets = {asset.symbol: asset for asset in registry.known}
        self._shown = {}  # the first line of each word, by chat and id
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

    def _read_answer(self, at, chat_id, text):
        self.answers[chat_id].append((at, text))
        self.sightings.append((at, read_states(text, self._assets)))

    def _read_mute(self, at, chat_id, symbol, seconds, message_id):
        pressed = next((each for each in self.messages[chat_id] if each.id == message_id), None)
        self.mutings[chat_id, symbol].append(Muting(at, at + seconds, pressed and pressed.words[0].gravity))

    def _read_room(self, at, chat_id, size, change):
        rooms = self.rooms[chat_id]
        rooms[-1:] = [*(last._replace(end=at) for last in rooms[-1:]), Room(at, math.inf, size, change)]

    def _read_delete(self, at, chat_id, message_id):
        self.deleted.add((chat_id, message_id))

    def _read_message(self, at, chat_id, message_id, rang, text):
        repeat = read_repeat(text, self._assets)
        words, loan = ([], None) if repeat else (read_message(text, self._assets), read_loan(text))
        if not (words or loan or repeat) and chat_id != OPERATOR:
            self.errors.append((at, f"the judge cannot read this message: {text}"))
        self._shown[chat_id, message_id] = set(map(_gist, words))
        self._receive(chat_id, Message(at, message_id, rang, False, text, words, loan, repeat))

    def _read_edit(self, at, chat_id, message_id, text):
        words, shown = read_message(text, self._assets), self._shown[chat_id, message_id]
        self._shown[chat_id, message_id] = set(map(_gist, words))
        # Where a newer alert stands under this message, the reader goes by that. A list is read anyway.
        words = [
            word
            for word in words
            if _gist(word) not in shown
            and (word.is_listed or message_id >= self._last_alarms.get((chat_id, word.symbol), 0))
        ]
        loan = None if shown else read_loan(text)
        self._receive(chat_id, Message(at, message_id, False, True, text, words, loan))

    def _receive(self, chat_id, message):
        self.messages[chat_id].append(message)
        for word in message.words:
            earlier = self.words[chat_id, word.symbol]
            word.at, word.is_edit = message.at, message.is_edit
            word.before = earlier[-1].after if earlier else Picture()
            _name_what_is_leaving(word)
            if word.is_listed and word.before.troubles:
                word.last_seen = None  # a list repeats what the reader knew
            word.after = word.before.hearing(word, self._assets[word.symbol])
            earlier.append(word)
            if word.story in ("alarm", "present", "unwatched") and not word.is_edit:
                self._last_alarms[chat_id, word.symbol] = message.id


def _name_what_is_leaving(word):
    """A list does not name a trouble that is on its way out, so the reader takes it for the one they knew."""
    kinds = [claim.kind for claim in word.claims]
    if "leaving" in word.text and "underlying" in word.before.troubles and "underlying" not in kinds:
        word.claims = (word.claims[0]._replace(kind="underlying"), *word.claims[1:])


def _gist(word):
    return word.symbol, word.text.partition("\n")[0]
