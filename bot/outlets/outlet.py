"""What the queue runner asks of an outlet: to send, and to say what kind of failure it met."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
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


class Rest(NamedTuple):
    """The events that are still to send, of several. With no `failure`, they wait for more to join them."""

    ids: Collection[str]
    failure: Failure | None = None
    due_in_s: float = 0.0


class Outlet(ABC):
    key: str  # in the outbox
    name: str  # by its place in the setting, since even a host name can be the secret

    noun: ClassVar[str]  # as in "the webhook failed"
    retry_after_s: ClassVar[Sequence[float]]  # the last is repeated
    give_up_after_a_day: ClassVar[bool] = True
    at_once: ClassVar[int] = 1  # how many waiting events it is handed together

    @abstractmethod
    async def send(self, events: Sequence[Event]) -> Failure | Rest | None:
        """Events are oldest first. After a failure all of them come again, and otherwise only the rest."""

    async def run(self) -> None:  # noqa: B027
        """Whatever it does apart from the outbox, until cancelled."""
