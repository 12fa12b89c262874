"""A chat that exists only in memory: the terminal, a pager, or the subscriber of a replay."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bot.delivery import live_line
from bot.delivery.bulletin import Bulletin, Item
from bot.delivery.live_line import Meaning
from bot.delivery.news import tell
from bot.delivery.sound import Ear
from bot.delivery.story import News, Sound
from bot.messages.languages import ENGLISH
from bot.messages.wording import wording
from core.assets import Registry
from core.engine.ladder import Level
from core.events import Alert
from core.status import Status
from core.store.told import Told


class Message(NamedTuple):
    at: float
    sound: Sound
    html: str
    bps: float | None  # the figure shown
    news: Sequence[News] = ()  # worst first, each with its verdict; none in an edit


class Listener:
    """It subscribes to every asset from `min_level`, and has no mutes and no quiet hours."""

    def __init__(
        self,
        registry: Registry,
        min_level: Level = Level.DRIFT,
        is_operator: bool = False,
        memory: Mapping[str, Any] | None = None,
        can_edit: bool = False,
    ) -> None:
        self.told = {symbol: Told.parse(told) for symbol, told in (memory or {}).items()}
        self._registry = registry
        self._ear = Ear(min_level, is_operator=is_operator)
        self._can_edit = can_edit
        self._words = wording(ENGLISH)
        self._shown: dict[str, tuple[Meaning, float]] = {}
        self._followed: set[str] = set()

    @property
    def memory(self) -> dict[str, Any]:
        """As JSON, to make the same listener again."""
        return {symbol: told.as_json() for symbol, told in self.told.items()}

    def hear(self, alerts: Iterable[Alert], now: float) -> list[Message]:
        """One message for each asset that has one. Alerts are oldest first."""
        by_asset = defaultdict(list)
        for alert in alerts:
            by_asset[alert.asset].append(alert)
        return [message for own in by_asset.values() if (message := self._hear(own, now))]

    def edit(self, status: Status) -> Message | None:
        """The new last line of the asset's latest message, if one is due."""
        if status.asset not in self._followed:
            return None
        (shown, at), manners = self._shown[status.asset], self._registry.require(status.asset).parameters
        if status.at - at < manners.edit_every_s or not live_line.has_changed(shown, status, manners):
            return None
        self._shown[status.asset] = (meaning := Meaning.of(status)), status.at
        if not meaning.level:
            self._followed.remove(status.asset)
        bps = status.raw_bps if meaning.bps is None else meaning.bps
        return Message(status.at, Sound.EDIT, live_line.word(shown, status, self._words, named=True), bps)

    def follows(self, symbol: str) -> bool:
        return symbol in self._followed

    def _hear(self, alerts: Sequence[Alert], now: float) -> Message | None:
        symbol = alerts[0].asset
        ear = self._ear._replace(rings=[told.ring for told in self.told.values() if told.ring])
        if asset := self._registry.find(symbol):
            ear = ear._replace(manners=asset.parameters)
        decided, told = tell(alerts, self.told.get(symbol, Told()), ear, now)
        news = [each for each in decided if each.is_message]
        if news and told.level and self._can_edit:
            told = told._replace(alert_message_id=0)
            self._shown[symbol] = Meaning.of(alerts[-1].status), now
        if told.level and symbol in self._shown:
            self._followed.add(symbol)
        self.told[symbol] = told
        if not news:
            return None
        _, html = Bulletin(self._words, self._registry, now).word([Item(news=news)])
        sound = Sound.SILENT if all(each.silent for each in news) else Sound.RING
        return Message(now, sound, html, news[0].bps, news)
