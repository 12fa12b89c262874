"""The Bot API methods that answer at once."""

import asyncio
from collections import defaultdict

from aiogram.types import AcceptedGiftTypes

from tests.support import telegram_errors as errors
from tests.support import telegram_limits as limits
from tests.support.bot_api_records import Edit, InlineAnswer, Sent, Toast
from tests.support.telegram_limits import decoded, require
from tests.support.updates import Chats, chat_member


class Methods(Chats):
    def __init__(self, me, now, on_update, rates):
        super().__init__(me, now, on_update)
        self.sent = []
        self.toasts = []
        self.inline_answers = []
        self.commands = {}
        """Descriptions by command name, under (scope, language): ("default", ""), ("chat:5", "es")."""
        self.violations = []
        """What Telegram would accept, and then show wrongly."""
        self.on_send = None
        self._rates = rates
        self._by_chat = defaultdict(dict)
        self._deleted = set()
        self._handlers = {
            "getMe": lambda params: self.me,
            "getChat": self._get_chat,
            "getChatMember": self._get_chat_member,
            "leaveChat": self._leave_chat,
            "getMyCommands": self._get_commands,
            "setMyCommands": self._set_commands,
            "sendMessage": lambda params: self._send("sendMessage", params),
            "sendPhoto": lambda params: self._send("sendPhoto", params, "photo"),
            "sendDocument": lambda params: self._send("sendDocument", params, "document"),
            "sendChatAction": lambda params: bool(self._writable_chat(params)),
            "editMessageText": lambda params: self._edit(params, with_text=True),
            "editMessageReplyMarkup": lambda params: self._edit(params, with_text=False),
            "deleteMessage": self._delete,
            "pinChatMessage": lambda params: self._pin(params, True),
            "unpinChatMessage": lambda params: self._pin(params, False),
            "answerCallbackQuery": self._answer_press,
            "answerInlineQuery": self._answer_inline,
        }

    def messages(self, chat_id):
        return list(self._by_chat.get(chat_id, {}).values())

    def last(self, chat_id):
        """The bot's newest message in a chat, or None."""
        return next(reversed(self._by_chat.get(chat_id, {}).values()), None)

    def recall(self, chat_id, message_id, text, buttons):
        """A message that the chat had before the test began. Each button is named by its data."""
        keyboard = [[{"text": data, "callback_data": data}] for data in buttons]
        unused = dict.fromkeys(("parse_mode", "thread_id", "reply_to", "file", "file_name"))
        old = {"html": text, "text": text, "entities": [], "keyboard": keyboard, "silent": False, "at": 0}
        sent = Sent(chat_id, message_id, "sendMessage", date=self._date(), **old, **unused)
        self._last_message_id[chat_id] = max(message_id, self._last_message_id[chat_id])
        self._by_chat[chat_id][message_id] = sent
        return sent

    def _chat_id(self, params):
        name = params.get("chat_id")
        try:
            return int(name)
        except (TypeError, ValueError):
            return self.usernames.get(name, name)

    def _visible_chat(self, params):
        chat_id = self._chat_id(params)
        require(chat_id and isinstance(chat_id, int), errors.CHAT_NOT_FOUND)
        barrier = self._barriers.get(chat_id)
        require(barrier in (None, errors.BLOCKED, errors.NO_TEXT_RIGHTS, errors.NEED_CHANNEL_ADMIN), barrier)
        return chat_id

    def _writable_chat(self, params):
        chat_id = self._visible_chat(params)
        barrier = self._barriers.get(chat_id)
        require(barrier is None, barrier)
        return chat_id

    def _exists(self, chat_id, message_id):
        known = 0 < message_id <= self._last_message_id[chat_id]
        return known and (chat_id, message_id) not in self._deleted

    def _parse(self, raw, parse_mode, caption=False):
        text, entities = limits.checked_text(raw, parse_mode, caption)
        if len(entities) > limits.MAX_ENTITIES:
            self.violations.append(f"{len(entities)} entities in {text[:60]!r}")
        return text.strip(), entities

    def _admit(self, chat_id):
        now = asyncio.get_running_loop().time()
        if self._rates:
            self._rates.admit(chat_id, now)
        return now

    def _send(self, method, params, file_kind=None):
        chat_id = self._writable_chat(params)
        thread_id = int(params.get("message_thread_id", 0)) or None
        require(thread_id != 1 and (chat_id, thread_id) not in self._deleted_topics, errors.THREAD_NOT_FOUND)
        reply_to = self._reply_target(chat_id, params)
        html = params.get("caption" if file_kind else "text", "")
        text, entities = self._parse(html, params.get("parse_mode"), caption=bool(file_kind))
        keyboard = limits.checked_keyboard(decoded(params.get("reply_markup")))
        file_name, file = _upload(params, file_kind) if file_kind else (None, None)
        at = self._admit(chat_id)
        sent = Sent(
            chat_id=chat_id,
            message_id=self._next_message_id(chat_id),
            method=method,
            html=html,
            text=text,
            parse_mode=params.get("parse_mode"),
            entities=entities,
            keyboard=keyboard,
            silent=_flag(params, "disable_notification"),
            thread_id=thread_id,
            reply_to=reply_to,
            file=file,
            file_name=file_name,
            at=at,
            date=self._date(),
        )
        self.sent.append(sent)
        self._by_chat[chat_id][sent.message_id] = sent
        if self.on_send:
            self.on_send(sent)
        return self._message(sent)

    def _reply_target(self, chat_id, params):
        reply = decoded(params.get("reply_parameters")) or {}
        target = int(reply.get("message_id") or params.get("reply_to_message_id", 0))
        if target and not self._exists(chat_id, target):
            require(_flag(params | reply, "allow_sending_without_reply"), errors.REPLY_NOT_FOUND)
            return None
        return target or None

    def _edit(self, params, with_text):
        chat_id, message_id = self._writable_chat(params), int(params.get("message_id", 0))
        require(self._exists(chat_id, message_id), errors.EDIT_NOT_FOUND)
        sent = self._by_chat[chat_id].get(message_id)
        require(sent, errors.CANNOT_EDIT)
        html, parse_mode, text, entities = sent.html, sent.parse_mode, sent.text, sent.entities
        if with_text:
            require(sent.file is None, errors.NO_TEXT_TO_EDIT)
            html, parse_mode = params.get("text", ""), params.get("parse_mode")
            text, entities = self._parse(html, parse_mode)
        keyboard = limits.checked_keyboard(decoded(params.get("reply_markup")))
        require((text, entities, keyboard) != (sent.text, sent.entities, sent.keyboard), errors.NOT_MODIFIED)
        sent.edits.append(Edit(self._admit(chat_id), sent.text))
        sent.html, sent.parse_mode, sent.text = html, parse_mode, text
        sent.entities, sent.keyboard = entities, keyboard
        return self._message(sent)

    def _delete(self, params):
        chat_id, message_id = self._visible_chat(params), int(params.get("message_id", 0))
        require(self._exists(chat_id, message_id), "message to delete not found")
        self._deleted.add((chat_id, message_id))
        if sent := self._by_chat[chat_id].get(message_id):
            sent.deleted, sent.pinned = True, False
        return True

    def _pin(self, params, pinned):
        chat_id, message_id = self._writable_chat(params), int(params.get("message_id", 0))
        if not message_id and not pinned:
            message_id = max((sent.message_id for sent in self.messages(chat_id) if sent.pinned), default=0)
        require(self._exists(chat_id, message_id), f"message to {'pin' if pinned else 'unpin'} not found")
        if sent := self._by_chat[chat_id].get(message_id):
            sent.pinned = pinned
        return True

    def _close_query(self, query_id):
        require(query_id in self._open_queries, errors.QUERY_TOO_OLD)
        self._open_queries.remove(query_id)
        return query_id

    def _answer_press(self, params):
        text = params.get("text", "")
        require(limits.utf16_length(text) <= limits.MAX_TOAST, "MESSAGE_TOO_LONG")
        query_id = self._close_query(params.get("callback_query_id"))
        self.toasts.append(Toast(query_id, text, _flag(params, "show_alert"), params.get("url")))
        return True

    def _answer_inline(self, params):
        results = decoded(params.get("results", []))
        require(len(results) <= limits.MAX_INLINE_RESULTS, "RESULTS_TOO_MUCH")
        require(len({result["id"] for result in results}) == len(results), "RESULT_ID_DUPLICATE")
        for result in results:
            require(1 <= len(result["id"].encode()) <= 64, "RESULT_ID_INVALID")
            limits.checked_keyboard(result.get("reply_markup"))
            if content := result.get("input_message_content"):
                self._parse(content.get("message_text", ""), content.get("parse_mode"))
        query_id = self._close_query(params.get("inline_query_id"))
        cache_time = int(params.get("cache_time", 300))
        self.inline_answers.append(InlineAnswer(query_id, results, cache_time, _flag(params, "is_personal")))
        return True

    def _get_commands(self, params):
        menu = self.commands.get(("default", params.get("language_code", "")), {})
        return [{"command": name, "description": text} for name, text in menu.items()]

    def _set_commands(self, params):
        commands = decoded(params.get("commands", []))
        limits.check_commands(commands)
        language = params.get("language_code", "")
        require(len(language) in (0, 2), "invalid language code specified")
        scope = decoded(params.get("scope")) or {"type": "default"}
        name = ":".join(str(scope[key]) for key in ("type", "chat_id", "user_id") if key in scope)
        self.commands[name, language] = {each["command"]: each["description"] for each in commands}
        return True

    def _get_chat(self, params):
        gifts = dict.fromkeys(AcceptedGiftTypes.model_fields, False)
        details = {"accent_color_id": 0, "max_reaction_count": 11, "accepted_gift_types": gifts}
        return self._chat(self._visible_chat(params)) | details

    def _get_chat_member(self, params):
        chat_id, user_id = self._visible_chat(params), int(params["user_id"])
        if user_id == self.me["id"]:
            return self._membership(chat_id)
        status = "administrator" if user_id in self.admins.get(chat_id, ()) else "member"
        return chat_member(self._user(user_id), status)

    def _leave_chat(self, params):
        chat_id = self._visible_chat(params)
        require(chat_id < 0, "chat member status can't be changed in private chats")
        barrier = errors.not_a_member(self._chat(chat_id)["type"])
        self._set_membership(chat_id, chat_member(self.me, "left"), barrier, self.me["id"], notify=True)
        return True


def _flag(params, name):
    return params.get(name) in (True, "true")


def _upload(params, kind):
    upload = params.get(kind)
    if isinstance(upload, str):
        upload = params.get(upload.removeprefix("attach://"))
    require(isinstance(upload, tuple), f"there is no {kind} in the request")
    limits.check_file(kind, upload.content)
    return upload
