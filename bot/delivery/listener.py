"""A chat that exists only in memory: the terminal, a pager, or the subscriber of a replay."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bot.delivery import live_line
from bot.delivery.bulletin import Bulletin, Item
from bot.delivery.live_line import Meaning
from bot.delivery.news import tell
from bot.delivery.sound import Ear, manners_for
from bot.delivery.story import News, Sound
from bot.messages.languages import ENGLISH
from bot.messages.wording import wording
from core.assets import Registry
from core.engine.ladder import Level
from core.engine.parameters import Manners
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
        manners: Manners | None = None,
    ) -> None:
        """`manners` replace each asset's own."""
        self.told = {symbol: Told.parse(told) for symbol, told in (memory or {}).items()}
        self._registry = registry
        self._ear = Ear(min_level, is_operator=is_operator)
        self._can_edit = can_edit
        self._manners = manners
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
        if not self.may_edit(status.asset, status.at):
            return None
        shown, _ = self._shown[status.asset]
        if not live_line.has_changed(shown, status, self._manners_for(status.asset)):
            return None
        self._shown[status.asset] = (meaning := Meaning.of(status)), status.at
        if not meaning.level:
            self._followed.remove(status.asset)
        bps = status.raw_bps if meaning.bps is None else meaning.bps
        return Message(status.at, Sound.EDIT, live_line.word(shown, status, self._words, named=True), bps)

    def may_edit(self, symbol: str, now: float) -> bool:
        return (
            symbol in self._followed
            and now - self._shown[symbol][1] >= self._manners_for(symbol).edit_every_s
        )

    def _manners_for(self, symbol: str) -> Manners:
        return self._manners or manners_for(self._registry, symbol)

    def _hear(self, alerts: Sequence[Alert], now: float) -> Message | None:
        symbol = alerts[0].asset
        rings = [told.ring for told in self.told.values() if told.ring]
        ear = self._ear._replace(rings=rings, manners=self._manners_for(symbol))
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
