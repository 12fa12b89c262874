"""The ways out other than Telegram. Each is a small sender, and one queue runner serves them all."""
