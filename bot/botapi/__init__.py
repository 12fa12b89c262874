"""Telegram's Bot API: polling, the session, pacing, and what each error means."""
