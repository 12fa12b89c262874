"""The bot being added, blocked, kicked, restricted or let back, and groups becoming supergroups."""

from aiogram import Bot, Router
from aiogram.enums import ChatMemberStatus
from aiogram.types import ChatMemberUnion, ChatMemberUpdated, Message

from bot.access.remote import Remote
from bot.delivery.audience import let_back
from bot.handlers.onboarding import presets
from bot.messages import languages
from bot.messages.wording import wording
from core.service import Service
from core.store import chats, outbox

_GONE = (ChatMemberStatus.LEFT, ChatMemberStatus.KICKED)

router = Router()


async def is_migration(message: Message) -> bool:
    return bool(message.migrate_to_chat_id or message.migrate_from_chat_id)


@router.message(is_migration)
async def migrated(message: Message, service: Service) -> None:
    here = message.chat.id
    await service.migrate_chat(message.migrate_from_chat_id or here, message.migrate_to_chat_id or here)


@router.my_chat_member()
async def membership_changed(change: ChatMemberUpdated, service: Service, bot: Bot) -> None:
    chat_id, is_channel = change.chat.id, change.chat.type == "channel"
    if not _can_post(change.new_chat_member, is_channel):
        status = ChatMemberStatus(change.new_chat_member.status)
        why = "Forbidden: the bot may not post" if status in _GONE else "No right to post"
        await service.db.run(outbox.pause_chat, chat_id, f"{why} ({status.value})")
        return
    await let_back(service, chat_id)
    stored = await service.db.run(chats.get, chat_id)
    if stored or _can_post(change.old_chat_member, is_channel):
        return
    if chat_id > 0 or not service.permits(chat_id):  # a person is about to send /start
        return
    words = wording(languages.closest(change.from_user.language_code) or languages.ENGLISH)
    welcome, buttons = words.render("chat.welcome", in_group=True), presets(words, service.registry)
    if not is_channel:
        await bot.send_message(chat_id, welcome, reply_markup=buttons)
    elif service.permits(admin_id := change.from_user.id):
        # Its readers did not ask for this. Telegram refuses it if the admin has never written to the bot.
        remote = Remote.of(change.chat, admin_id)
        welcome += "\n" + words.render("chat.channel_added")
        await bot.send_message(admin_id, remote.text(welcome), reply_markup=remote.buttons(buttons))


def _can_post(member: ChatMemberUnion, is_channel: bool) -> bool:
    if is_channel:
        return bool(getattr(member, "can_post_messages", False))
    if member.status == ChatMemberStatus.RESTRICTED:
        return bool(getattr(member, "is_member", False) and getattr(member, "can_send_messages", False))
    return member.status not in _GONE
