"""Everything a person or another program meets: Telegram, the terminal and HTTP."""
