"""Every router. The dispatcher holds no state, so one serves every bot in the process."""

from aiogram import Dispatcher

from bot.handlers import (
    _hold,
    _waking,
    board,
    charts,
    communities,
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
    watching,
    why,
)

dispatcher = Dispatcher(disable_fsm=True)
dispatcher.include_routers(
    _waking.router,
    _hold.router,
    board.router,
    charts.router,
    communities.router,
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
    watching.router,
    why.router,
    onboarding.router,  # after the routers with deep links of their own
    fallback.router,
)
