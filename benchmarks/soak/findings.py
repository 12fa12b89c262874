"""The checks, and what they have found."""

from collections import Counter
from typing import NamedTuple

CHECKS = {
    "money": "a holder's loss came in the first two lines, and was true",
    "silent": "no chat was left thinking things much better than they were",
    "outdated": "no chat was left with old bad news, or a figure far from the truth",
    "unrung": "worse news rang",
    "needless": "nothing rang but worse news",
    "loan": "no loan neared liquidation without a ring",
    "waking": "those who asked were rung again, until they answered or it eased",
    "muted": "mutes held back what they should",
    "lost": "every visible trouble reached every subscriber, even if it was over by then",
    "doubled": "nothing was said twice",
    "false": "every level and figure was true, whatever the bad prices and outages",
    "order": "each chat's messages made sense in order",
    "unanswered": "every question was answered",
    "stale": "no asset was shown PEGGED on stale data, or while in trouble",
    "blind": "no asset stayed UNKNOWN while a way to its sources worked",
    "detour": "operators heard of each endpoint that ended and key that died",
    "memory": "memory stayed flat, and within its target",
    "error": "the bot logged no traceback, and the judge could read every message",
}


class Finding(NamedTuple):
    at: float
    check: str
    symbol: str
    chat_id: int | None
    detail: str


class Findings(list):
    def __init__(self):
        super().__init__()
        self.checked = Counter()  # how often each check was put to the test

    def require(self, check, holds, at, symbol, chat_id, detail):
        self.checked[check] += 1
        if not holds:
            self.append(Finding(at, check, symbol, chat_id, detail))
