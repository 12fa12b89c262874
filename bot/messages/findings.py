"""Words what was found of a token, or why it cannot be watched, for a chat or a terminal."""

from bot.messages.wording import Wording
from core.assets.discovery import Finding, Request, Unwatchable
from core.redaction import Redactor
from core.settings import Settings
from core.sources.feed import Fault


def word_finding(words: Wording, finding: Finding) -> str:
    return words.render(
        "watch.found",
        asset=finding.asset,
        name=finding.name,
        market=finding.market,
        intrinsic=finding.intrinsic,
        bps=finding.spread_bps,
        would_alert=finding.would_alert,
        pool_sol=finding.pool_sol,
        is_verified=finding.is_verified,
    )


def word_refusal(words: Wording, request: Request, error: Unwatchable | Fault, settings: Settings) -> str:
    if isinstance(error, Fault):
        error = Unwatchable("no_answer", detail=str(error))
    return words.render(
        "watch.refused",
        reason=error.reason,
        name=error.symbol,
        typed=Redactor(settings)(error.detail),
        mint=request.mint,
        example=" ".join(filter(None, ["/watch", request.mint, "usd" * request.is_dollar, request.pool])),
    )
