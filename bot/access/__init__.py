"""Who may talk to the bot, how often, and the means to answer them."""
