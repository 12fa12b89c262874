"""Released names of `bot` that have moved or been renamed, in the form that `core._moved` describes."""

MOVED = {
    "bot.delivery.learning": "core.notify.learn",
    "bot.delivery.link": "bot.botapi.link",
    "bot.delivery.live_line": "core.notify.live_line",
    "bot.delivery.news": "core.notify.classify",
    "bot.delivery.pacer": "bot.botapi.pacer",
    "bot.delivery.policy": "bot.botapi.errors",
    "bot.delivery.sound": "core.notify.rules",
    "bot.delivery.story": "core.notify.change",
    "bot.handlers.menu": "bot.botapi.menu",
    "bot.proxied_session": "bot.botapi.session",
    "bot.updates": "bot.botapi.polling",
}

RENAMED = {}
