"""/channel, by which a channel's admin sets it up in private; and a mention of the bot in a group."""

import re
from typing import Any

from aiogram import F, Router
from aiogram.exceptions import AiogramError
from aiogram.filters import CommandObject
from aiogram.types import CallbackQuery, Message

from bot.access import remote
from bot.access.limits import Refusal
from bot.access.talk import ADMINS, Talk
from bot.botapi.errors import Remedy, remedy_for
from bot.botapi.menu import command
from bot.handlers._questions import QUESTIONS, answer_question, note_unknown_tokens
from bot.handlers.status import define, show_statuses
from bot.parsing.intents import Intent, intents_in
from bot.parsing.selection import about
from bot.parsing.terms import terms_asked_about
from bot.parsing.tokens import unknown_addresses
from core.store import chats
from core.store.tables import Chat

_NAME = re.compile(r"(?:@|(?:https?://)?t\.me/)([a-z]\w{3,31})/?|(-\d{1,14})", re.ASCII | re.IGNORECASE)

router = Router()


@router.message(command("channel"))
async def channel(message: Message, command: CommandObject, talk: Talk, **context: Any) -> None:
    if not talk.is_private:
        raise Refusal("channel_in_private")
    name, *words = (command.args or "").split() or [""]
    if not (found := _NAME.fullmatch(name)):
        await talk.say("chat.channel_how")
        return
    await _act_for(talk, f"@{found[1]}" if found[1] else int(found[2]))
    verb = words[0].lstrip("/").lower() if words else "settings" if await talk.subscriptions() else "start"
    if verb not in remote.COMMANDS:
        raise Refusal("not_for_a_channel", typed=verb[:24], names=remote.COMMANDS)
    await _run(message, [f"/{verb}", *words[1:]], talk, context)
    if not talk.posted:
        await talk.say("chat.channel_posted")
    if talk.chat.paused:
        await talk.say("chat.channel_closed")


@router.callback_query(F.data.regexp(remote.BUTTON).as_("found"))
async def pressed_for_channel(press: CallbackQuery, found: re.Match[str], talk: Talk, **context: Any) -> None:
    if not talk.is_private:
        raise Refusal("old_button")
    await _act_for(talk, remote.channel_id_in(found))
    assert router.parent_router
    own = press.model_copy(update={"data": found[2]})
    await router.parent_router.propagate_event("callback_query", own, talk=talk, **context)


@router.message(F.chat.id < 0, F.text, ~F.text.startswith("/"))
async def mentioned(message: Message, talk: Talk, **context: Any) -> None:
    """A group hears only what changes nothing, and by default how its assets stand."""
    text = re.sub(r"@\w+", " ", message.text or "")
    if terms := terms_asked_about(text):
        await define(talk, terms)
        return
    chosen, intents = about(talk, text), intents_in(text)
    is_of_another = note_unknown_tokens(talk, text, chosen, intents)
    if chosen.refusals and not chosen.assets:
        raise chosen.refusals[0]
    is_of_another |= not chosen.assets and (Intent.NOT_WATCHED in intents or intents[:1] == [Intent.NO_PEG])
    # An address counts even beside a known name: a healthy status would vouch for a copy of the token.
    if is_of_another or unknown_addresses(talk.service.registry, text):
        await talk.say("chat.not_watched_here")
    elif intents and intents[0] in QUESTIONS and not chosen.refusals:
        await answer_question(talk, intents[0], chosen.assets)
    elif Intent.CHART in intents:
        await _run(message, ["/chart", *chosen.symbols[:1]], talk, context)
    else:
        await show_statuses(talk, chosen)


async def _act_for(talk: Talk, name: str | int) -> None:
    """Telegram is asked every time. One refusal serves for all, so that it reveals no private channel."""
    try:
        found = await talk.bot.get_chat(name)
        member = await talk.bot.get_chat_member(found.id, talk.person_id) if found.type == "channel" else None
    except AiogramError as error:
        if remedy_for(error) in (Remedy.WAIT, Remedy.RETRY):
            raise Refusal("rights_unknown") from None
        member = None
    if member is None or member.status not in ADMINS:
        raise Refusal("not_your_channel")
    if not talk.service.permits(found.id):
        raise Refusal("private_bot", chat_id=found.id)
    stored = await talk.service.db.read(chats.get, found.id)
    talk.remote = remote.Remote.of(found, talk.person_id)
    talk.chat = stored or Chat(id=found.id, language=talk.chat.language)


async def _run(message: Message, words: list[str], talk: Talk, context: dict[str, Any]) -> None:
    assert router.parent_router
    typed = message.model_copy(update={"text": " ".join(words)})
    await router.parent_router.propagate_event("message", typed, talk=talk, **context)
