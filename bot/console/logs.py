"""Logs on stderr, for people or as JSON, with no secret in any line or traceback."""

import json
import logging
import re
import sys
import time
from datetime import UTC, datetime
from types import TracebackType

from core.redaction import Redactor
from core.settings import Settings

# The least level heard from each library, whatever ours is. Their chatter holds addresses and users' text.
_CHATTY = (
    *("aiogram.event", "aiohttp.access", "alembic", "asyncio", "filelock", "httpcore", "httpx"),
    *("matplotlib", "PIL", "psycopg", "sqlalchemy"),
)
# A poll that outlasts its interval is skipped with a warning, which the source's health already shows.
_QUIET = dict.fromkeys(_CHATTY, logging.WARNING) | {"apscheduler": logging.ERROR}
# A wallet looks like any other Solana address. Four characters are enough to recognise a mint or a program.
_SOLANA_ADDRESS = re.compile(r"\b([1-9A-HJ-NP-Za-km-z]{4})[1-9A-HJ-NP-Za-km-z]{28,40}\b")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def configure_logging(settings: Settings) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(settings))
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    for name, level in _QUIET.items():
        logging.getLogger(name).setLevel(max(level, logging.getLogger().level))
    logging.captureWarnings(True)
    sys.excepthook = _log_crash


class _Formatter(logging.Formatter):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._redact = Redactor(settings)
        self._as_json = settings.log_format == "json"

    def format(self, record: logging.LogRecord) -> str:
        try:
            message = self._clean(record.getMessage())
        except (TypeError, ValueError):
            # Left to itself, logging would print the arguments as they are.
            message = self._clean(f"{record.msg} {record.args}")
        traceback = self._clean(self.formatException(record.exc_info)) if record.exc_info else ""
        if self._as_json:
            at = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
            line = {"time": at, "level": record.levelname.lower(), "logger": record.name, "message": message}
            return json.dumps(line | ({"traceback": traceback} if traceback else {}))
        at = time.strftime("%Y-%m-%d %H:%M:%SZ", time.gmtime(record.created))
        text = f"{at} {record.levelname:<7} {message}\n{traceback}".rstrip()
        # Quoted text must neither pass for a line of ours nor drive the terminal.
        return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text).replace("\n", "\n    ")

    def _clean(self, text: str) -> str:
        return _SOLANA_ADDRESS.sub(r"\1…", self._redact(text))


def _log_crash(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
    logging.getLogger(__name__).critical("pegwatch crashed", exc_info=(kind, error, traceback))
