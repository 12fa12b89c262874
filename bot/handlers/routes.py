"""Every router. The dispatcher holds no state, so one serves every bot in the process."""

from aiogram import Dispatcher

from bot.handlers import (
    _communities,
    _hold,
    _waking,
    _watching,
    board,
    charts,
    fallback,
    inline,
    membership,
    mutes,
    onboarding,
    operators,
    picker,
    preferences,
    quotes,
    settings,
    status,
    subscriptions,
    wallets,
    why,
)

dispatcher = Dispatcher(disable_fsm=True)
dispatcher.include_routers(
    _waking.router,
    _hold.router,
    board.router,
    charts.router,
    _communities.router,
    inline.router,
    membership.router,
    mutes.router,
    operators.router,
    picker.router,
    preferences.router,
    quotes.router,
    settings.router,
    status.router,
    subscriptions.router,
    wallets.router,
    _watching.router,
    why.router,
    onboarding.router,  # after the routers with deep links of their own
    fallback.router,
)
