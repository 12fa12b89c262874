"""Which chats the operator lets use the bot."""

from core.settings import Settings
from core.store import chats, state
from core.store.database import Database


class ChatAllowlist:
    def __init__(self, settings: Settings, db: Database) -> None:
        self._db = db
        permitted = settings.permitted_chats
        self.permitted = None if permitted is None else set(permitted)  # None lets everyone in

    def permits(self, chat_id: int) -> bool:
        return self.permitted is None or chat_id in self.permitted

    async def follow_migration(self, old_id: int, new_id: int) -> None:
        """A group has become a supergroup. If it was on the operator's list, it stays welcome."""
        if self.permitted is not None and old_id in self.permitted:
            self.permitted.add(new_id)
            await self._db.run(state.set_note, _successor_key(old_id), str(new_id))
        await self._db.run(chats.migrate, old_id, new_id)

    async def recall_successors(self) -> None:
        if self.permitted is not None:
            notes = [await self._db.run(state.note, _successor_key(chat_id)) for chat_id in self.permitted]
            self.permitted.update(int(note) for note in notes if note)


def _successor_key(chat_id: int) -> str:
    return f"successor {chat_id}"
