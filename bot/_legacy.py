"""Released functions that nothing here calls, as thin wrappers."""

from collections.abc import Sequence

from bot.outlets.queue import deliver
from bot.outlets.webhook import webhooks
from core.engine import Trouble
from core.events import Alert
from core.notify.change import Change
from core.notify.classify import tell
from core.notify.log import NotificationLog
from core.notify.rules import Preferences
from core.service import Service
from core.store._older import upgraded_alert
from core.store.tables import Subscription


def fold(
    alerts: Sequence[Alert], subscription: Subscription | None, is_operator: bool, now: float
) -> tuple[list[Change], NotificationLog]:
    log = NotificationLog.of(subscription) if subscription else NotificationLog()
    preferences = Preferences(is_operator=is_operator).of(subscription, now)
    changes, log = tell([upgraded_alert(alert) for alert in alerts], log, preferences, now)
    return [each for each in changes if each.is_message], log


def troubles_of(alert: Alert) -> tuple[Trouble, ...]:
    return upgraded_alert(alert).status.troubles


async def deliver_webhooks(service: Service) -> None:
    await deliver(service, webhooks(service))
