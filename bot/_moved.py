"""Released names of `bot` that have moved or been renamed, in the form that `core._moved` describes."""

MOVED = {
    "bot.delivery.learning": "core.notify.learn",
    "bot.delivery.live_line": "core.notify.live_line",
    "bot.delivery.news": "core.notify.classify",
    "bot.delivery.sound": "core.notify.rules",
    "bot.delivery.story": "core.notify.change",
}

RENAMED = {}
