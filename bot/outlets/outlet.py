"""What the queue runner asks of an outlet: to send, and to say what kind of failure it met."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto
from typing import ClassVar, NamedTuple

from core.events import Event

# These can be about one message. Any other status is about the receiver as a whole.
_REJECTIONS = (400, 409, 413, 422, 500)


class Blame(Enum):
    OUTLET = auto()  # nothing else would get through either
    MESSAGE = auto()  # others might
    FINAL = auto()  # this one never will

    @classmethod
    def for_status(cls, status: int) -> "Blame":
        return cls.MESSAGE if status in _REJECTIONS else cls.OUTLET


class Failure(NamedTuple):
    reason: str  # stored and shown, so it holds no part of an address
    blame: Blame = Blame.OUTLET
    pause_s: float = 0.0  # as the receiver asked


class Outlet(ABC):
    key: str  # in the outbox
    name: str  # by its place in the setting, since even a host name can be the secret

    noun: ClassVar[str]  # as in "the webhook failed"
    retry_after_s: ClassVar[Sequence[float]]  # the last is repeated
    give_up_after_a_day: ClassVar[bool] = True
    gathers: ClassVar[bool] = False

    @abstractmethod
    async def send(self, events: Sequence[Event]) -> Failure | None:
        """One event or, if it `gathers`, all that wait about one asset, oldest first."""

    async def run(self) -> None:  # noqa: B027
        """Whatever it does apart from the outbox, until cancelled."""
