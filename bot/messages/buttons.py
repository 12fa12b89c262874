"""What buttons carry. Old messages keep theirs for ever, so these prefixes and fields never change.

A button names an asset by its mint, which outlives a symbol and always fits Telegram's 64 bytes.
"""

from collections.abc import Iterable, Sequence

from aiogram.filters.callback_data import CallbackData
from aiogram.types import InlineKeyboardButton, InlineKeyboardMarkup

from bot.messages.wording import Wording

MUTE_HOURS = (1, 4, 24)
EVERY_ASSET = "all"
_ALERT_MUTE_HOURS = 4

Row = list[InlineKeyboardButton]


class Shows:
    """Marks a button that changes nothing. Pressed in a group or a channel, it is answered in private."""


class ShowChart(Shows, CallbackData, prefix="chart"):
    mint: str
    span: str = "24h"


class Explain(Shows, CallbackData, prefix="explain"):
    mint: str


class Why(Shows, CallbackData, prefix="why"):
    alert_id: str


class SendReceipt(Shows, CallbackData, prefix="receipt"):
    alert_id: str


class ShowStatus(Shows, CallbackData, prefix="status"):
    mint: str  # or EVERY_ASSET


class ShowThresholds(Shows, CallbackData, prefix="lines"):
    mint: str


class ShowMethod(Shows, CallbackData, prefix="method"):
    mint: str


class ChartIncident(Shows, CallbackData, prefix="past"):
    alert_id: str  # any of the incident's


class OtherAssets(Shows, CallbackData, prefix="other"):
    command: str
    span: str = "24h"  # of a chart


class QuoteSale(Shows, CallbackData, prefix="quote"):
    mint: str
    usd: int = 0  # of redemption value; 0 is the person's holding, or else asks how much


class Mute(CallbackData, prefix="mute"):
    mint: str  # or EVERY_ASSET
    hours: int  # 0 unmutes


class MuteLevel(CallbackData, prefix="hush"):
    """Under an alert. Worse news than this level still comes."""

    mint: str
    level: int
    hours: int


class Acknowledge(CallbackData, prefix="ack"):
    mint: str
    seen_at: int  # a button from one BLACK_SWAN must not clear the next


class Subscribe(CallbackData, prefix="sub"):
    target: str  # a mint or a preset


class SetLine(CallbackData, prefix="line"):
    mint: str
    bps: int


class DropHolding(CallbackData, prefix="unhold"):
    mint: str


class Unsubscribe(CallbackData, prefix="unsub"):
    mint: str  # or EVERY_ASSET


class MoveAlertsHere(CallbackData, prefix="here"):
    pass


class Pick(CallbackData, prefix="pick"):
    page: str = ""  # a class, or the list of classes


class Toggle(CallbackData, prefix="toggle"):
    target: str  # a mint or a class
    on: bool


class Setting(CallbackData, prefix="set"):
    name: str = ""
    value: str = ""


class Forget(CallbackData, prefix="forget"):
    confirmed: bool


class FollowWallet(CallbackData, prefix="follow"):
    address: str


class RemoveWallet(CallbackData, prefix="unwallet"):
    address: str


def only_shows(data: str) -> bool:
    prefix = data.partition(":")[0]
    return any(
        issubclass(kind, CallbackData) and kind.__prefix__ == prefix for kind in Shows.__subclasses__()
    )


def button(label: str, action: CallbackData) -> InlineKeyboardButton:
    return InlineKeyboardButton(text=label, callback_data=action.pack())


def keyboard(rows: Iterable[Row]) -> InlineKeyboardMarkup | None:
    filled = [row for row in rows if row]
    return InlineKeyboardMarkup(inline_keyboard=filled) if filled else None


def in_rows(buttons: Sequence[InlineKeyboardButton], width: int) -> list[Row]:
    return [list(buttons[start : start + width]) for start in range(0, len(buttons), width)]


def chart_button(words: Wording, mint: str, span: str = "24h") -> InlineKeyboardButton:
    return button("📈 " + words.gettext("Chart"), ShowChart(mint=mint, span=span))


def why_button(words: Wording, alert_id: str) -> InlineKeyboardButton:
    return button("❓ " + words.gettext("Why"), Why(alert_id=alert_id))


def holder_row(words: Wording, mint: str, can_be_quoted: bool) -> Row:
    sale = [button("💱 " + words.gettext("What would I get?"), QuoteSale(mint=mint))] if can_be_quoted else []
    return [*sale, button("💡 " + words.gettext("Risks"), Explain(mint=mint))]


def mute_level_button(words: Wording, mint: str, level: int, briefly: bool) -> InlineKeyboardButton:
    hours = _ALERT_MUTE_HOURS
    label = (
        words.formats.duration(hours * 3600)
        if briefly
        else words.gettext("Mute %(hours)s h") % {"hours": hours}
    )
    return button("🔕 " + label, MuteLevel(mint=mint, level=int(level), hours=hours))


def picker_button(words: Wording) -> InlineKeyboardButton:
    return button("☑️ " + words.gettext("Choose assets"), Pick())


def settings_button(words: Wording) -> InlineKeyboardButton:
    return button("⚙️ " + words.gettext("Settings"), Setting())


def erase_button(words: Wording) -> InlineKeyboardButton:
    return button("🗑 " + words.gettext("Erase my data"), Setting(name="forget"))


def subscribe_label(words: Wording, symbol: str) -> str:
    return "🔔 " + words.gettext("Alert me about %(asset)s") % {"asset": symbol}


def subscribe_button(words: Wording, symbol: str, mint: str) -> InlineKeyboardButton:
    return button(subscribe_label(words, symbol), Subscribe(target=mint))


def mute_row(words: Wording, mint: str) -> Row:
    label = "🔕 " + words.gettext("Mute %(hours)s h")
    return [button(label % {"hours": hours}, Mute(mint=mint, hours=hours)) for hours in MUTE_HOURS]


def acknowledge_button(words: Wording, symbol: str, mint: str, seen_at: float) -> InlineKeyboardButton:
    label = "✔️ " + words.gettext("Acknowledge %(asset)s") % {"asset": symbol}
    return button(label, Acknowledge(mint=mint, seen_at=int(seen_at)))
