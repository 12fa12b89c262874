"""Who is served next. Lower goes first, and then whoever has waited longest.

Operators, channels and groups come before any person, edits included. Loans follow, and then people.
"""

import math
from collections.abc import Collection

from sqlalchemy import ColumnElement, case
from sqlmodel import col

from core.store.tables import Chat

# What is owed. A waking's repeat waits behind other people's first alerts.
LOAN, URGENT, CALM, REPEAT, EDIT = -1000, 0, 1000, 2000, 3000
# To whom.
_OPERATOR, _CHANNEL, _GROUP, PERSON = 10, 20, 30, 5000


def of_chat(kind: int | ColumnElement[int], operators: Collection[int] = ()) -> ColumnElement[int]:
    chat = col(Chat.id)
    ranks = [(chat.in_(operators), _OPERATOR)] if operators else []
    return case(*ranks, (chat > 0, PERSON), (col(Chat.is_channel), _CHANNEL), else_=_GROUP) + kind


def of_holder(kind: int, loss_usd: float) -> int:
    """Ahead of people whose loss is not known, by a step for each 2.5% more."""
    return PERSON + kind - 2 - min(round(28 * math.log2(1 + loss_usd)), CALM - 100)


def goes_first(operators: Collection[int]) -> ColumnElement[bool]:
    return (col(Chat.id) < 0) | col(Chat.id).in_(operators)
