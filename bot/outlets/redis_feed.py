"""Alerts to a Redis stream through the outbox, and snapshots to keys and a channel as best it can."""

import asyncio
import logging
import math
from collections.abc import Awaitable, Sequence

from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import AuthenticationError, RedisError, ResponseError

from bot.outlets.outlet import Failure, Outlet
from bot.web import views
from core.clock import Clock
from core.errors import UserError
from core.events import Alert, Event
from core.monitor import Monitor
from core.redaction import Redactor
from core.settings import Settings
from core.store.outlet_queue import REDIS_KEY
from core.tasks.status_changes import Changes

log = logging.getLogger(__name__)

ALERTS = "pegwatch:alerts"
UPDATES = "pegwatch:updates"
ASSET = "pegwatch:asset:"
MAX_ALERTS = 10_000
# Redis counts these, so they are real seconds at any speed of the clock.
EXPIRE_AFTER_S = 15
_RENEW_EVERY_S = 3.0
_LOOK_EVERY_S = 0.5  # at the least, for what changes with age alone
_TIMEOUT_S = 5.0


def redis_client(url: str) -> Redis:
    """Not yet connected. It never retries by itself, since its callers know what is still worth sending."""
    try:
        client: Redis = Redis.from_url(url, retry=Retry(NoBackoff(), 0))
        client.connection_pool.make_connection()  # type: ignore[no-untyped-call]
    except (ValueError, TypeError, RedisError):
        raise UserError("PEGWATCH_REDIS_URL has an option after its ? that redis-py does not take.") from None
    return client


async def attempt(command: Awaitable[object], redact: Redactor) -> Failure | None:
    try:
        async with asyncio.timeout(_TIMEOUT_S):
            await command
    except TimeoutError:
        return Failure(f"no answer in {_TIMEOUT_S:g} s")
    except AuthenticationError:
        return Failure("its password is wrong or missing")
    except ResponseError as error:
        # In a pipeline, the error begins by quoting the whole command.
        return Failure(redact(str(error).rpartition("caused error: ")[2].rstrip("."))[:200])
    except (RedisError, OSError, UnicodeError) as error:
        is_untrusted = "CERTIFICATE" in str(error)
        return Failure("its certificate is not trusted" if is_untrusted else "it cannot be reached")
    return None


class RedisFeed(Outlet):
    key = REDIS_KEY
    name = noun = "Redis"
    # It is the operator's own and a try costs nothing, so alerts follow as soon as it is back.
    retry_after_s = (1,)
    give_up_after_a_day = False

    def __init__(self, settings: Settings, monitor: Monitor, clock: Clock) -> None:
        assert settings.redis_url is not None
        self._redis = redis_client(settings.redis_url)
        self._redact = Redactor(settings)
        self._monitor = monitor
        self._clock = clock
        self._published: dict[str, str] = {}
        self._renew_at = -math.inf

    async def send(self, events: Sequence[Event]) -> Failure | None:
        (event,) = events
        assert isinstance(event, Alert)
        alert = views.alert(event, self._redact).model_dump_json()
        return await attempt(self._redis.xadd(ALERTS, {"alert": alert}, maxlen=MAX_ALERTS), self._redact)

    async def run(self) -> None:
        failing = False
        try:
            with Changes(self._monitor, self._clock) as changes:
                while True:
                    failure = await attempt(self._publish(), self._redact)
                    if failure and not failing:
                        log.warning("Redis takes no snapshots (%s). Monitoring goes on", failure.reason)
                    elif failing and not failure:
                        log.info("Redis takes snapshots again")
                    if failing := bool(failure):
                        self._renew_at = -math.inf  # it may come back empty
                        await asyncio.sleep(self.retry_after_s[0])
                    else:
                        await changes.wait(_LOOK_EVERY_S)
        finally:
            await attempt(self._redis.aclose(), self._redact)

    async def _publish(self) -> None:
        now, fresh = asyncio.get_running_loop().time(), self._snapshots()
        renewing = now >= self._renew_at
        async with self._redis.pipeline(transaction=False) as pipeline:
            for asset, snapshot in fresh.items():
                changed = snapshot != self._published.get(asset)
                if changed or renewing:
                    pipeline.set(ASSET + asset, snapshot, ex=EXPIRE_AFTER_S)
                if changed:
                    pipeline.publish(UPDATES, snapshot)
            await pipeline.execute()
        self._published = fresh
        if renewing:
            self._renew_at = now + _RENEW_EVERY_S

    def _snapshots(self) -> dict[str, str]:
        """An asset that meets a bug is left to expire, and the others go on."""
        fresh = {}
        for asset in self._monitor.watches:
            try:
                fresh[asset] = views.snapshot(self._monitor.status(asset), self._redact).model_dump_json()
            except Exception:
                if asset in self._published:
                    log.exception("Could not publish %s; please report this", asset)
        return fresh
