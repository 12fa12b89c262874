"""/settings, which gathers every preference, and /forget."""

from aiogram import F, Router
from aiogram.dispatcher.event.bases import SkipHandler
from aiogram.filters import Command, CommandObject

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.handlers.board import retire
from bot.handlers.preferences import SETTERS, set_and_show
from bot.handlers.wallets import show_wallets
from bot.messages import languages
from bot.messages.buttons import (
    EVERY_ASSET,
    Forget,
    Mute,
    Setting,
    button,
    erase_button,
    in_rows,
    keyboard,
    mute_row,
    picker_button,
)
from bot.parsing.names import addresses_in
from bot.parsing.selection import about
from core.store import chats

router = Router()


@router.message(Command("settings", "list", "help", ignore_case=True, magic=F.args))
async def name_stray_words(_: object, command: CommandObject, talk: Talk) -> None:
    """These take none. The command is then answered as usual."""
    await talk.say("chat.stray_words", typed=(command.args or "")[:40])
    raise SkipHandler


@router.message(command("settings"))
async def settings(_: object, talk: Talk) -> None:
    translate, rows = talk.words.gettext, list((await talk.subscriptions()).values())
    muted = [row.asset for row in rows if (row.muted_until or 0) > talk.now]
    choices = [
        picker_button(talk.words),
        button("🌙 " + translate("Quiet hours"), Setting(name="quiet")),
        button("📰 " + translate("Daily digest"), Setting(name="digest")),
        button("🕒 " + translate("Time zone"), Setting(name="timezone")),
        button("🗣 " + translate("Language"), Setting(name="language")),
        *([button("💼 " + translate("Wallets"), Setting(name="wallets"))] if talk.is_private else []),
    ]
    unmute = [button("🔔 " + translate("Unmute"), Mute(mint=EVERY_ASSET, hours=0))]
    mutes = unmute if muted else mute_row(talk.words, EVERY_ASSET) if rows else []
    await talk.show(
        "settings.overview",
        keyboard([*in_rows(choices, 2), mutes, [erase_button(talk.words)]]),
        chat=talk.chat,
        rows=rows,
        muted=muted,
        wallets=len(await talk.service.db.read(chats.wallets, talk.chat.id)),
        language=languages.available()[talk.words.language],
    )


@router.callback_query(Setting.filter())
async def setting_pressed(press: object, callback_data: Setting, talk: Talk) -> None:
    if callback_data.name in SETTERS:
        await set_and_show(talk, callback_data.name, callback_data.value)
    elif callback_data.name == "wallets":
        await show_wallets(talk)
    elif callback_data.name == "forget":
        await forget(press, talk)
    else:
        await settings(press, talk)


@router.message(command("forget"))
async def forget(_: object, talk: Talk, command: CommandObject | None = None) -> None:
    if command and command.args and (addresses_in(command.args) or about(talk, command.args).assets):
        raise Refusal("forgets_everything")
    await talk.require_admin()
    answers = [
        button("🗑 " + talk.words.gettext("Yes, erase it"), Forget(confirmed=True)),
        button(talk.words.gettext("Cancel"), Forget(confirmed=False)),
    ]
    await talk.show("settings.forget_question", keyboard([answers]))


@router.callback_query(Forget.filter())
async def forget_answered(_: object, callback_data: Forget, talk: Talk) -> None:
    await talk.require_admin()
    if callback_data.confirmed:
        await talk.write(chats.forget)
        await talk.service.refresh_lines()
        if talk.chat.board_message_id:
            await talk.toast()
            await retire(talk, talk.chat.board_message_id)
    await talk.show("settings.forgotten" if callback_data.confirmed else "settings.kept")
