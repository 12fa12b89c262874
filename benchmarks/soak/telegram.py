"""The Bot API stand-in, with all that it is sent written to the transcript and then forgotten."""

import asyncio
import re
from contextvars import ContextVar

from benchmarks.soak.script import HOUR_S
from tests.support.bot_api import BotApi, Sent

_LATENCY_S = 0.05
_ALARM_ICONS = ("🟡", "🚨", "🆘", "⛔")
# Set in the task that takes updates, and so in every handler that it starts.
_ANSWERING = ContextVar("answering", default=False)


class Telegram(BotApi):
    """A week of messages would dwarf the bot's own memory."""

    def __init__(self, script, recorder, now):
        super().__init__(latency=_LATENCY_S, now=now)
        self.on_send = self._note_message
        self._recorder = recorder
        self._last_alerts = dict.fromkeys((mute.chat_id, mute.symbol) for mute in script.mutes)

    def mute(self, mute):
        """A chat that has had no alert has no button to press."""
        facts = asyncio.get_running_loop().time(), mute.chat_id, mute.symbol
        if mute.typed_s:
            self.say(mute.chat_id, f"/mute {mute.symbol} {mute.typed_s // 60}m")
            self._recorder.note("mute", *facts, mute.typed_s, None)
        elif alert := self._last_alerts[mute.chat_id, mute.symbol]:
            [button] = _mute_buttons(alert)
            self.press_data(alert, button.data)
            hours = int(re.search(r"(\d+) h", button.text)[1])
            self._recorder.note("mute", *facts, hours * HOUR_S, alert.message_id)

    async def _get_updates(self, params):
        _ANSWERING.set(True)
        return await super()._get_updates(params)

    def _note_message(self, sent):
        if _ANSWERING.get():
            self._recorder.note("answer", sent.at, sent.chat_id, sent.text)
        else:
            self._recorder.note("message", sent.at, sent.chat_id, sent.message_id, not sent.silent, sent.text)
        if sent.text.startswith(_ALARM_ICONS) and not _ANSWERING.get():
            about = sent.chat_id, sent.text.split(maxsplit=2)[1]
            if about in self._last_alerts and len(_mute_buttons(sent)) == 1:
                self._last_alerts[about] = sent
        self._forget()

    def _edit(self, params, with_text):
        """The message has been forgotten, so a blank one is edited in its place."""
        chat_id, message_id = self._chat_id(params), int(params["message_id"])
        blank = Sent(chat_id, message_id, "sendMessage", "", "", None, [], [], True, *[None] * 4, 0.0, 0)
        self._by_chat[chat_id][message_id] = blank
        try:
            answer = super()._edit(params, with_text)
        finally:
            self._forget()
        if with_text and not _ANSWERING.get():
            self._recorder.note("edit", blank.edits[0].at, chat_id, message_id, blank.text)
        return answer

    def _delete(self, params):
        facts = self._chat_id(params), int(params["message_id"])
        self._recorder.note("delete", asyncio.get_running_loop().time(), *facts)
        return super()._delete(params)

    def _forget(self):
        for history in (self.sent, self.requests, self.refusals, self.toasts, self._by_chat):
            history.clear()


def _mute_buttons(sent):
    return [button for button in sent.buttons if "🔕" in button.text]
