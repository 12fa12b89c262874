"""The first promise: the first two lines say what happened, and what it means for this person's money."""

import re

from benchmarks.soak.levels import DISCOUNTS, SLACK_BPS

_LOSS = re.compile(r"(?:have lost (?:at least )?| · |: (?:at least )?)\$([\d,.]+)")
_IN_SOL = re.compile(r"have lost.* SOL| SOL · ")  # while SOL has no price
# SOL swings, a price is rounded, and a loss is measured from a calm price that need not be the peg.
_SLACK = 0.06


def check_money(truth, record, findings, chat_id):
    # A liquidator changes the amount.
    taken = [
        loan.collateral for loan in truth.script.loans if loan.chat_id == chat_id and loan.has_a_liquidator
    ]
    holdings = {symbol: usd for symbol, usd in truth.script.holdings[chat_id].items() if symbol not in taken}
    for message in record.messages[chat_id]:
        # An asset's second trouble has a line of its own, under the loss.
        for word in {each.symbol: each for each in reversed(message.words)}.values():
            if word.symbol in holdings and (word.story == "alarm" or word.is_listed) and word.claims:
                flaw = _wrong_loss(truth, word, holdings[word.symbol])
                findings.require("money", not flaw, word.at, word.symbol, chat_id, f"{flaw}: {message.text}")
        if any(word.is_listed for word in message.words):
            total, *losses = (loss_in(row) for row in message.text.splitlines())
            total, losses = total or 0.0, [loss for loss in losses if loss]
            # An asset that is out of sight shows no loss, and still counts.
            is_the_sum = abs(total - sum(losses)) <= len(losses) or (
                total > sum(losses) and "UNKNOWN" in message.text
            )
            holds = is_the_sum and losses == sorted(losses, reverse=True)
            findings.require("money", holds, message.at, "", chat_id, f"order or total: {message.text}")


def _wrong_loss(truth, word, held_usd):
    (kind, level, bps), asset = word.claims[0], truth.assets[word.symbol]
    if kind not in (*DISCOUNTS, "nav_drop") or word.is_blind or not level or (bps or 0) <= 0:
        return None
    loss = loss_in("\n".join(word.text.splitlines()[:2]))
    margin_bps = asset.parameters.drift_bps + SLACK_BPS
    if loss is None and "leaving" in word.text and bps <= margin_bps:
        return None  # the price is back where it was when calm
    if loss is None:
        # A loss is measured from a calm price, which the bot must have seen, in a wallet that it has read.
        began = min((fact.start for fact in truth.lately(word.symbol, word.at)), default=0)
        is_known = truth.had_seen_it_calm(word.symbol, began) and truth.wallets_read_by < began
        is_known &= not truth.was_switched(word.symbol, began, word.at)
        return "no loss in the first two lines" if is_known and not _IN_SOL.search(word.text) else None
    others = sum(max(f.size, 0) for f in truth.lately(word.symbol, word.at) if f.kind not in (kind, "ratio"))
    if asset.intrinsic.unit == "USDC" and "USDC" in truth.assets and kind != "underlying":
        others += max((fact.size for fact in truth.lately("USDC", word.at)), default=0)
    least = held_usd * (bps - margin_bps) / 10_000 * (1 - _SLACK)
    most = held_usd * (bps + others + margin_bps) / 10_000 * (1 + _SLACK)
    if asset.unit == "SOL":
        least *= truth.script.lowest_sol(word.at - 3600, word.at)
    holds = least <= loss <= most or truth.was_misquoted(word.symbol, word.at)
    return None if holds else f"the loss was from ${least:.0f} to ${most:.0f}"


def loss_in(text):
    found = _LOSS.search(text)
    return found and float(found[1].replace(",", "").rstrip("."))
