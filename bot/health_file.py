"""How a running bot tells `pegwatch health` that it is alive and well, with no port and no query."""

import hashlib
import os
from pathlib import Path
from typing import Literal

from platformdirs import user_data_path
from pydantic import BaseModel, ValidationError

from core.files import disk
from core.settings import Settings

WRITE_EVERY_S = 5.0
FRESH_FOR_S = 30.0

Role = Literal["leader", "standby"]


class Pulse(BaseModel):
    at: float
    role: Role
    problems: dict[str, str] = {}


def path_for(settings: Settings, role: Role) -> Path:
    """A file for each role, so that a standby on the same machine cannot hide its leader's trouble."""
    url = settings.database_url
    if url.startswith("sqlite"):
        database = Path(url.partition(":///")[2].partition("?")[0]).expanduser().resolve()
        return database.with_name(f"{database.name}.{role}")
    return user_data_path("pegwatch") / f"postgresql-{hashlib.sha256(url.encode()).hexdigest()[:8]}.{role}"


def write(path: Path, pulse: Pulse) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.{os.getpid()}")
    try:
        draft.write_text(pulse.model_dump_json(), encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        if not disk.is_out_of_room(error) or not path.exists():
            raise
        # The old file's block is still ours, and a full disk is when there is most to say.
        with path.open("r+", encoding="utf-8") as file:
            file.write(pulse.model_dump_json())
            file.truncate()
    finally:
        draft.unlink(missing_ok=True)


def latest(settings: Settings, now: float) -> Pulse | None:
    """The leader's pulse while it is fresh, and otherwise the newest."""
    leader, standby = _read(path_for(settings, "leader")), _read(path_for(settings, "standby"))
    if leader and is_fresh(leader, now):
        return leader
    return max(filter(None, (leader, standby)), key=lambda pulse: pulse.at, default=None)


def is_fresh(pulse: Pulse, now: float) -> bool:
    return abs(now - pulse.at) <= FRESH_FOR_S


def _read(path: Path) -> Pulse | None:
    try:
        return Pulse.model_validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return None
