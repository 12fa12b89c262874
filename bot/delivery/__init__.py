"""From the outbox to Telegram: what to say, when to send it, and what to do when that fails."""
