"""The buttons for being woken. As in `buttons`, what they carry never changes."""

from aiogram.filters.callback_data import CallbackData

from bot.messages.buttons import Row, button
from bot.messages.wording import Wording


class Wake(CallbackData, prefix="wake"):
    on: bool


class Awake(CallbackData, prefix="awake"):
    pass


def wake_row(words: Wording, on: bool = True) -> Row:
    label = "⏰ " + words.gettext("Wake me up") if on else "💤 " + words.gettext("Do not wake me")
    return [button(label, Wake(on=on))]


def awake_row(words: Wording) -> Row:
    return [button("☕ " + words.gettext("I'm awake"), Awake())]
