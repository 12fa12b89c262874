import re
from pathlib import Path

from bot.doctor.advice import Verdict
from bot.doctor.chain import check_assets_file
from core.assets.file import load_registry, packaged_assets_file
from core.settings import Settings

PACKAGED = packaged_assets_file().read_text()


def notes(text=None, **given):
    if text:
        Path("mine.toml").write_text(text)
    settings = Settings(assets_file=text and "mine.toml", **given)
    findings = list(check_assets_file(settings, load_registry(settings)))
    assert all(finding.verdict is Verdict.NOTE for finding in findings)
    return {finding.subject: finding.text for finding in findings}


def test_a_whole_copy_is_told_where_it_has_fallen_behind():
    oracle = f'market = {{ source = "pyth_spot", feed_id = "{"a" * 64}" }}'
    older = re.sub(r"(?s)(\[assets.USDT\].*?)drift_bps = 25", rf"\1{oracle}", PACKAGED, count=1)
    older = re.sub(r"(?s)\[assets.CASH\].*?\n\n", "", older)
    older = re.sub(r"(?m)^(retired|burst_s) =.*", "", older)
    older = older.replace('0170ab", max_age_s = 3600', '0170ab", max_age_s = 604800')
    assert notes(older.replace("drift_cr_pct = 130", "drift_cr_pct = 140")) == {
        "Your file": "is a whole copy, which no upgrade changes",
        "[classes.cdp]": "drift_cr_pct: 140 in yours, 130 packaged",
        "USDT": "market: pyth_spot in yours, jupiter packaged\ndrift_bps: 15 in yours, 25 packaged",
        "sUSD": 'retired: not set in yours, "Solayer wound it down in October 2026" packaged',
        "ONyc": "intrinsic.max_age_s: 604800 in yours, 3600 packaged",
        "[assets]": "lacks CASH",
    }


def test_an_issuers_address_is_never_shown():
    own = 'intrinsic = { source = "issuer_json", url = "http://127.0.0.1/?key=hunter2", path = "nav" }'
    found = notes(re.sub(r'intrinsic = \{ source = "perena_vault".*', own, PACKAGED))
    assert found["USD*"] == "intrinsic: issuer_json in yours, perena_vault packaged"


def test_the_packaged_file_and_one_that_extends_it_are_never_behind():
    assert notes() == notes('extends = "packaged"\n[assets.USDT]\ndrift_bps = 15') == {}


def test_a_retired_asset_is_a_note_and_only_when_it_is_asked_for():
    assert "wound it down" in notes(assets="default,sUSD")["sUSD"]
    assert notes(assets="all") == {}
