"""Reading prices, judging pegs and remembering both. Knows nothing of Telegram."""
