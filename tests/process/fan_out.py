"""One alert on its way to many chats."""

from collections import Counter

from core.store import outbox
from tests.support.processes import until

MOST_DOUBLED_BY_A_KILL = 10


class FanOut:
    def __init__(self, stage, size):
        self._stage = stage
        self._chat_ids = set(range(1, size + 1))
        stage.hurry()
        stage.subscribe(self._chat_ids)
        stage.world.set_discount("USDC", 100)

    @property
    def copies(self):
        """How many times each chat has had the alert."""
        return Counter(sent.chat_id for sent in self._stage.api.sent if "DEPEG" in sent.text)

    @property
    def doubled(self):
        return self.copies.total() - len(self.copies)

    async def reaches(self, count, child):
        await child.until(lambda: len(self.copies) >= count)

    async def finishes(self, child):
        await child.until(lambda: self.copies.keys() == self._chat_ids)
        await until(lambda: self._stage.query(outbox.depth) == (0, 0, None))
        assert len(self._stage.api.sent) == self.copies.total(), "something other than the alert was sent"
