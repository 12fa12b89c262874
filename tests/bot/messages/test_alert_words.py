"""Every kind of alert is valid in every language, and short in English."""

import re
from dataclasses import replace

import pytest

from bot.messages import languages
from bot.messages.renderer import MessageRenderer
from bot.messages.wording import wording
from core.notify.change import ALARMS, ChangeKind, Item
from core.wallets.holdings import Holding
from tests.bot.messages.samples import NOW, awkward, changes_of, status_of
from tests.bot.messages.test_templates import shown
from tests.bot.messages.wallet_samples import holding
from tests.support.running import shipped_registry

STATE_WORD = "PEGGED|DRIFT|DEPEG|CRITICAL|BLACK_SWAN|UNKNOWN|NAV DROP|NO ROUTE|HALTED|UNBACKED|UNDERLYING"


def worded(change, language="en"):
    other = status_of(shipped_registry().require("USDT"), "DEPEG").model_copy(
        update={"asset": "OTHER", "fell_at": NOW}
    )
    renderer = MessageRenderer(wording(language), shipped_registry(), NOW, everything={"OTHER": other})
    return shown(renderer.word([Item(changes=[change])])[1])


def one_of_each_note():
    return {
        (each.asset_class, languages.risks(each, "en").exit): each for each in shipped_registry().known
    }.values()


@pytest.mark.parametrize("language", languages.available())
def test_each_kind_names_its_asset_and_its_state(language, caplog):
    for turn, asset in enumerate([awkward(shipped_registry().known[0]), *one_of_each_note()][:8]):
        for change in changes_of(asset, turn):
            text = worded(replace(change, stake=holding(asset.symbol)), language)
            assert asset.symbol in "".join(text.splitlines()[:2]) and re.search(STATE_WORD, text), text
    assert not caplog.records


@pytest.mark.parametrize(("stake", "most"), [("none", 45), ("holding", 55), ("loan", 70)])
def test_each_kind_of_english_message_keeps_to_its_limit_of_words(stake, most, caplog):
    for turn, asset in enumerate(one_of_each_note()):
        loans = holding(asset.symbol).loans
        loans = [loans[turn % len(loans)]] if stake == "loan" else []
        held = (
            None
            if stake == "none"
            else Holding(asset.symbol, 1_234_567, loans=loans, typed_at=NOW if turn % 2 else None)
        )
        for change in changes_of(asset, turn):
            may_open = change.kind in (*ALARMS, ChangeKind.LINE_CROSSED) and change.kind not in (
                ChangeKind.DEEPER,
                ChangeKind.WIDER,
            )
            for is_first in {may_open, False}:
                text = worded(replace(change, stake=held, is_first=is_first))
                limit = most if is_first or change.kind is ChangeKind.ACCOUNT else most - 10
                assert len(text.split()) <= limit, text
    assert not caplog.records
