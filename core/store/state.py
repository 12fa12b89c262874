"""Each asset's remembered state, acknowledgements waiting for the bot, and small notes."""

from collections.abc import Mapping

from sqlalchemy import bindparam, delete, update
from sqlmodel import Session, col, select

from core.store.database import insert_new
from core.store.incidents import save_incident
from core.store.tables import AckRequest, AssetState, Note
from core.watch.memory import Memory

# These run every few seconds, and are dearer to build than to run.
_ACK_REQUESTS = select(AckRequest)
_NOTE = select(Note.value).where(col(Note.key) == bindparam("wanted"))
_REWRITE_NOTE = update(Note).where(col(Note.key) == bindparam("wanted"))


def memories(session: Session) -> dict[str, Memory]:
    return {row.asset: Memory.model_validate(row.memory) for row in session.exec(select(AssetState))}


def remember(session: Session, memories: Mapping[str, Memory]) -> None:
    """A request to acknowledge goes once its BLACK_SWAN has, so that it cannot end a later one."""
    if not memories:
        return
    session.exec(delete(AssetState).where(col(AssetState.asset).in_(memories)))
    rows = [{"asset": asset, "memory": memory.model_dump(mode="json")} for asset, memory in memories.items()]
    insert_new(session, AssetState, rows)
    for asset, memory in memories.items():
        if memory.incident:  # which deepens between its events too
            save_incident(session, asset, memory.incident)
    for request in ack_requests(session):
        if request.asset in memories and memories[request.asset].latched_at != request.latched_at:
            session.delete(request)


def request_ack(session: Session, asset: str, by: str, now: float) -> bool:
    """False if the asset has no BLACK_SWAN waiting to be acknowledged."""
    memory = memories(session).get(asset)
    if memory is None or memory.latched_at is None:
        return False
    session.merge(AckRequest(asset=asset, latched_at=memory.latched_at, requested_by=by, requested_at=now))
    return True


def ack_requests(session: Session) -> list[AckRequest]:
    return list(session.exec(_ACK_REQUESTS))


def note(session: Session, key: str) -> str | None:
    return session.exec(_NOTE, params={"wanted": key}).first()


def notes(session: Session, prefix: str) -> dict[str, str]:
    return dict(session.exec(select(Note.key, Note.value).where(col(Note.key).startswith(prefix))).all())


def set_note(session: Session, key: str, value: str) -> None:
    if not session.connection().execute(_REWRITE_NOTE, {"wanted": key, "value": value}).rowcount:
        insert_new(session, Note, [{"key": key, "value": value}])
