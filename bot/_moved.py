"""Released names of `bot` that have moved or been renamed, in the form that `core._moved` describes."""

MOVED = {
    "bot.delivery.bulletin": "bot.messages.renderer",
    "bot.delivery.courier": "bot.delivery.chat_sender",
    "bot.delivery.learning": "core.notify.learn",
    "bot.delivery.link": "bot.botapi.link",
    "bot.delivery.listener": "bot.delivery.in_memory",
    "bot.delivery.live_line": "core.notify.live_line",
    "bot.delivery.news": "core.notify.classify",
    "bot.delivery.pacer": "bot.botapi.pacer",
    "bot.delivery.policy": "bot.botapi.errors",
    "bot.delivery.sound": "core.notify.rules",
    "bot.delivery.story": "core.notify.change",
    "bot.delivery.stranded": "bot.delivery.direct_sender",
    "bot.handlers.menu": "bot.botapi.menu",
    "bot.proxied_session": "bot.botapi.session",
    "bot.updates": "bot.botapi.polling",
}

RENAMED = {
    "bot.delivery.chat_sender": "Courier=ChatSender",
    "bot.delivery.direct_sender": "Stranded=DirectSender DirectSender.__init__(courier)=chat_sender",
    "bot.delivery.in_memory": "Listener=InMemoryRecipient InMemoryRecipient.__init__(manners)=rules",
    "bot.delivery.sender": "Sender.__init__(courier)=chat_sender",
    "bot.messages.renderer": "Bulletin=MessageRenderer Item.stories=kinds",
    "bot.outlets.pages": "worded(bulletin)=renderer",
}
