"""The commands, as /help and Telegram's menu list them."""

import logging

from aiogram import Bot
from aiogram.exceptions import AiogramError
from aiogram.filters import Command
from aiogram.types import BotCommand, BotCommandScopeChat

from bot.botapi.errors import reason_of
from bot.messages import languages
from bot.messages.wording import wording
from core.status import translatable

log = logging.getLogger(__name__)

COMMANDS = {
    "status": translatable("How things stand, or one asset in detail"),
    "subscribe": translatable("Get alerts about assets"),
    "unsubscribe": translatable("Stop alerts about assets"),
    "list": translatable("What this chat is subscribed to"),
    "chart": translatable("Prices and spread over time"),
    "history": translatable("Past incidents"),
    "explain": translatable("How an asset holds its peg, and its risks"),
    "thresholds": translatable("The lines and sources in force"),
    "why": translatable("Why an alert was raised"),
    "quote": translatable("What selling an amount pays now"),
    "wallet": translatable("Watch what a wallet holds"),
    "hold": translatable("Say what you hold, with no address"),
    "wake": translatable("Ring again until you answer"),
    "mute": translatable("Pause alerts for a while"),
    "unmute": translatable("End a mute"),
    "quiet": translatable("Hours with no sound"),
    "digest": translatable("A daily summary"),
    "timezone": translatable("Your time zone"),
    "language": translatable("Your language"),
    "board": translatable("A pinned message that stays current"),
    "channel": translatable("Set up a channel that you run"),
    "settings": translatable("All settings, with buttons"),
    "test": translatable("Send a sample alert"),
    "forget": translatable("Erase this chat's data"),
    "start": translatable("Set up in two taps"),
    "help": translatable("What I can do"),
}
OPERATOR_COMMANDS = {
    "ack": translatable("Acknowledge a BLACK_SWAN"),
    "note": translatable("Say what is known about an incident"),
    "watch": translatable("Watch another token"),
    "unwatch": translatable("Stop watching a token"),
    "health": translatable("Sources, delivery and the database"),
}
KNOWN = frozenset(COMMANDS | OPERATOR_COMMANDS)


def command(name: str) -> Command:
    assert name in KNOWN
    return Command(name, ignore_case=True)


async def register_menu(bot: Bot, operators: tuple[int, ...]) -> None:
    for language in sorted(languages.available(), key=lambda code: code != languages.ENGLISH):
        translate = wording(language).gettext
        code = None if language == languages.ENGLISH else language.split("_")[0]
        for chat_id in (None, *operators):
            listed = COMMANDS | OPERATOR_COMMANDS if chat_id else COMMANDS
            menu = [BotCommand(command=name, description=translate(text)) for name, text in listed.items()]
            scope = BotCommandScopeChat(chat_id=chat_id) if chat_id else None
            try:
                await bot.set_my_commands(menu, scope, code)
            except AiogramError as error:
                log.info("Could not set a command menu: %s", reason_of(error))
