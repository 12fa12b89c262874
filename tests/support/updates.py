"""What people do to a bot, as the updates that Telegram would queue."""

import itertools
import re
from collections import Counter, defaultdict, deque

from aiogram.types import ChatMemberAdministrator, ChatMemberRestricted

from tests.support import telegram_errors as errors
from tests.support.telegram_html import utf16_length

MEMBER = 1001
"""Who acts in a group when a test names nobody. Not an admin unless listed in `admins`."""
ANONYMOUS_ADMIN = {"id": 1087968824, "is_bot": True, "first_name": "Group", "username": "GroupAnonymousBot"}
CHANNEL_SENDER = {"id": 136817688, "is_bot": True, "first_name": "Channel", "username": "Channel_Bot"}
DEFAULT_DATE = 1_797_847_200
COMMAND = re.compile(r"(?<!\S)/[A-Za-z0-9_]{1,64}(@\w+)?")


def _no_rights(model):
    return {name: False for name, field in model.model_fields.items() if field.is_required()}


STATUS_FIELDS = {
    "administrator": _no_rights(ChatMemberAdministrator)
    | dict.fromkeys(["can_manage_chat", "can_post_messages", "can_edit_messages", "can_pin_messages"], True),
    "restricted": _no_rights(ChatMemberRestricted) | {"is_member": True, "until_date": 0},
    "kicked": {"until_date": 0},
}


def chat_member(user, status, **rights):
    return STATUS_FIELDS.get(status, {}) | rights | {"status": status, "user": user}


class Chats:
    """The chats that a bot is in, and the queue of what happened in them."""

    def __init__(self, me, now, on_update):
        self.me = me
        self.channels = set()
        self.admins = defaultdict(set)
        self.usernames = {}
        """Public names, such as "@alerts", and their chat ids."""
        self.pending_updates = deque()
        self._now = now
        self._on_update = on_update
        self._ids = itertools.count(1)
        self._last_message_id = Counter()
        self._titles = {}
        self._languages = {}
        self._forums = set()
        self._basic_groups = set()
        self._deleted_topics = set()
        self._memberships = {}
        self._barriers = {}
        self._open_queries = set()

    def say(
        self,
        chat_id,
        text,
        user_id=None,
        language="en",
        thread_id=None,
        anonymous=False,
        title=None,
        sender_chat=None,
    ):
        """Post a message and return its id. `sender_chat` is the id of a channel that someone posts as."""
        if title is not None:
            self._titles[chat_id] = title
        if thread_id and chat_id < 0:
            self._forums.add(chat_id)
        message = self._new_message(chat_id) | {"text": text}
        if commands := [_command_entity(match) for match in COMMAND.finditer(text)]:
            message["entities"] = commands
        if thread_id:
            message |= {"message_thread_id": thread_id, "is_topic_message": True}
        if chat_id in self.channels:
            message["sender_chat"] = message["chat"]
        elif anonymous:
            message |= {"from": ANONYMOUS_ADMIN, "sender_chat": message["chat"]}
        elif sender_chat:
            channel = {"id": sender_chat, "type": "channel", "title": "Some channel"}
            message |= {"from": CHANNEL_SENDER, "sender_chat": channel}
        else:
            user_id = _actor(chat_id, user_id)
            self._languages[user_id] = language
            message["from"] = self._user(user_id)
        self.push("channel_post" if chat_id in self.channels else "message", message)
        return message["message_id"]

    def press(self, sent, button, user_id=None):
        """Press a button named by its data, its text or a unique part of its text. Returns the query's id."""
        buttons = [each for each in sent.buttons if each.data]
        exact = [each for each in buttons if button in (each.text, each.data)]
        found = exact[:1] or [each for each in buttons if button in each.text]
        if len(found) != 1:
            raise LookupError(f"{button!r} names {len(found)} of {buttons}")
        return self.press_data(sent, found[0].data, user_id)

    def press_data(self, sent, data, user_id=None):
        """Send any callback data, as a client that still shows an older keyboard would."""
        message = self._message(sent)
        if sent.deleted:
            message = {"chat": message["chat"], "message_id": sent.message_id, "date": 0}
        query = {"message": message, "chat_instance": str(sent.chat_id), "data": data}
        return self._ask("callback_query", _actor(sent.chat_id, user_id), query)

    def inline(self, user_id, query):
        return self._ask("inline_query", user_id, {"query": query, "offset": ""})

    def add_bot(self, chat_id, by=None, notify=True):
        self._set_membership(chat_id, self._usual_membership(chat_id), None, by, notify, was="left")

    def block(self, chat_id, notify=True):
        self._set_membership(chat_id, chat_member(self.me, "kicked"), errors.BLOCKED, None, notify)

    def kick(self, chat_id, by=None, notify=True):
        error = errors.kicked(self._chat(chat_id)["type"])
        self._set_membership(chat_id, chat_member(self.me, "kicked"), error, by, notify)

    def restrict(self, chat_id, by=None, notify=True):
        """Take away the right to post."""
        if chat_id in self.channels:
            member = chat_member(self.me, "administrator", can_post_messages=False)
            self._set_membership(chat_id, member, errors.NEED_CHANNEL_ADMIN, by, notify)
        else:
            member = chat_member(self.me, "restricted")
            self._set_membership(chat_id, member, errors.NO_TEXT_RIGHTS, by, notify)

    def restore(self, chat_id, by=None, notify=True):
        """Undo a block, a kick or a restriction."""
        self._set_membership(chat_id, self._usual_membership(chat_id), None, by, notify)

    def unblock(self, chat_id, notify=True):
        self.restore(chat_id, notify=notify)

    def migrate(self, old, new, notify=True):
        """Upgrade a group to a supergroup."""
        self._basic_groups.add(old)
        self._barriers[old] = errors.migrated(new)
        self._titles[new] = self._chat(old)["title"]
        self.admins[new] = set(self.admins.get(old, ()))
        if notify:
            sender = {"from": self._user(MEMBER)}
            self.push("message", self._new_message(old) | sender | {"migrate_to_chat_id": new})
            self.push("message", self._new_message(new) | sender | {"migrate_from_chat_id": old})

    def delete_topic(self, chat_id, thread_id):
        self._deleted_topics.add((chat_id, thread_id))

    def push(self, kind, payload):
        """Queue any update, such as a sticker or an edited message."""
        self.pending_updates.append({"update_id": next(self._ids), kind: payload})
        self._on_update()

    def _ask(self, kind, user_id, query):
        query_id = f"query-{next(self._ids)}"
        self._open_queries.add(query_id)
        self.push(kind, query | {"id": query_id, "from": self._user(user_id)})
        return query_id

    def _usual_membership(self, chat_id):
        return chat_member(self.me, "administrator" if chat_id in self.channels else "member")

    def _membership(self, chat_id):
        return self._memberships.get(chat_id) or self._usual_membership(chat_id)

    def _set_membership(self, chat_id, member, barrier, by, notify, was=None):
        old = chat_member(self.me, was) if was else self._membership(chat_id)
        self._memberships[chat_id] = member
        self._barriers[chat_id] = barrier
        if notify:
            change = {"chat": self._chat(chat_id), "from": self._user(_actor(chat_id, by))}
            change |= {"date": self._date(), "old_chat_member": old, "new_chat_member": member}
            self.push("my_chat_member", change)

    def _date(self):
        now = self._now() if self._now else DEFAULT_DATE
        return int(now.timestamp() if hasattr(now, "timestamp") else now)

    def _user(self, user_id):
        user = {"id": user_id, "is_bot": False, "first_name": f"User {user_id}"}
        return user | {"language_code": self._languages.get(user_id, "en")}

    def _chat(self, chat_id):
        if chat_id > 0:
            return {"id": chat_id, "type": "private", "first_name": f"User {chat_id}"}
        group = "group" if chat_id in self._basic_groups else "supergroup"
        kind = "channel" if chat_id in self.channels else group
        chat = {"id": chat_id, "type": kind, "title": self._titles.get(chat_id, f"Test {kind}")}
        return chat | {"is_forum": True} if chat_id in self._forums else chat

    def _next_message_id(self, chat_id):
        self._last_message_id[chat_id] += 1
        return self._last_message_id[chat_id]

    def _new_message(self, chat_id):
        message_id = self._next_message_id(chat_id)
        return {"message_id": message_id, "date": self._date(), "chat": self._chat(chat_id)}

    def _message(self, sent):
        """One of the bot's own messages, as the API shows it."""
        chat = self._chat(sent.chat_id)
        message = {"message_id": sent.message_id, "date": sent.date, "chat": chat}
        message |= {"sender_chat": chat} if sent.chat_id in self.channels else {"from": self.me}
        message["text" if sent.file is None else "caption"] = sent.text
        file = {"file_id": f"file{sent.chat_id}-{sent.message_id}", "file_unique_id": str(sent.message_id)}
        if sent.method == "sendPhoto":
            message["photo"] = [file | {"width": 1280, "height": 960}]
        elif sent.method == "sendDocument":
            message["document"] = file | {"file_name": sent.file_name}
        if sent.thread_id:
            message |= {"message_thread_id": sent.thread_id, "is_topic_message": True}
        if sent.keyboard:
            message["reply_markup"] = {"inline_keyboard": sent.keyboard}
        return message


def _actor(chat_id, user_id):
    return user_id or (chat_id if chat_id > 0 else MEMBER)


def _command_entity(match):
    offset = utf16_length(match.string[: match.start()])
    return {"type": "bot_command", "offset": offset, "length": len(match[0])}
