import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import tomli

from core.assets.file import KEYS, load_registry, packaged_assets_file
from core.engine.parameters import Parameters
from core.errors import UserError
from core.settings import Settings
from core.sources.accounts import SOL_MINT, TOKEN
from core.sources.kinds import KINDS

ROOT = Path(__file__).parents[3]
PACKAGED = packaged_assets_file().read_text()
EXTENDS = 'extends = "packaged"\n'
NEW = f'[assets.NEW]\nname = "Café"\nclass = "fiat"\nmint = "{SOL_MINT}"\ndecimals = 6\ndefault = true\n'


def load(text, encoding="utf-8", **settings):
    Path("mine.toml").write_bytes(text.encode(encoding))
    return load_registry(Settings(assets_file="mine.toml", **settings))


def refusal(text, **settings):
    with pytest.raises(UserError) as caught:
        load(text, **settings)
    (line,) = str(caught.value).splitlines()
    return line


def test_a_checkout_finds_the_file_from_any_folder():
    assert packaged_assets_file() == ROOT / "assets.toml"
    assert len(load_registry(Settings()).known) == 72


def test_an_installed_package_finds_the_file_where_the_wheel_puts_it(tmp_path):
    wheel = tomli.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    shutil.copytree(ROOT / "core", tmp_path / "core")
    installed = shutil.copy(ROOT / "assets.toml", tmp_path / wheel["force-include"]["assets.toml"])
    code = "from core.assets.file import packaged_assets_file as file; print(file().resolve())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == str(
        installed.resolve()
    )


def test_a_key_is_taken_from_the_asset_then_its_class_then_the_defaults():
    parameters = load(PACKAGED + NEW + "drift_bps = 20").require("NEW").parameters
    assert (parameters.drift_bps, parameters.depeg_bps, parameters.alpha) == (20, 50, 0.3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("depg_bps = 60", "asset NEW: unknown key 'depg_bps'. Did you mean depeg_bps?"),
        ("DRIFT_BPS = 20", "asset NEW: unknown key 'DRIFT_BPS'. Did you mean drift_bps?"),
        ("drift_bps = 60", "asset NEW: depeg_bps (50) must be above drift_bps (60)."),
        ('drift_bps = "20"', "asset NEW: drift_bps should be a valid number."),
        ("drift_bps = nan", "asset NEW: drift_bps should be"),
        ("alpha = 3", "asset NEW: alpha should be less than or equal to 1."),
        ('peg = "GBP"', "asset NEW: give it an intrinsic source, or a peg from USD, EUR, BRL."),
        ('aliases = ["usdc"]', "asset NEW: usdc is already taken by USDC."),
        ('aliases = ["All"]', "asset NEW: All is already taken by a keyword."),
        ("drift_cr_pct = 130", "asset NEW: the _cr_pct lines need a source with a collateral ratio."),
        ('intrinsic = { source = "stakepool" }', "asset NEW, intrinsic: source 'stakepool' is not one of"),
        ('intrinsic = { source = "stake_pool" }', "asset NEW, intrinsic: pool is missing. Add it."),
        ('intrinsic = { source = "stake_pool", pol = "" }', "unknown key 'pol'. Did you mean pool?"),
        ('intrinsic = { source = "stake_pool", pool = "0x1" }', "pool is not a Solana address."),
        ('intrinsic = { source = "sanctum" }', "intrinsic is in SOL, market in USDC."),
        ('intrinsic = { source = "jupiter" }', "a Jupiter quote is a market price."),
        ('market = { source = "fixed", value = 1 }', "the same source, so it could never alert."),
        (
            f'market = {{ source = "pyth_spot", feed_id = "{"a" * 64}", max_age_s = inf }}',
            "max_age_s should be",
        ),
        (
            'intrinsic_with_pyth_key = { source = "pyth_rate" }',
            "intrinsic_with_pyth_key: feed_id is missing.",
        ),
        ("peg = “USD”", "Use straight quotes"),
        ("[assets.USDC]", f"line {(PACKAGED + NEW).count(chr(10)) + 1},"),
        ('[assets."two\\nlines"]', "assets.two lines"),
        ("[asset.OTHER]", "unknown key 'asset'. Did you mean assets?"),
    ],
)
def test_a_mistake_in_an_asset_gets_one_line_that_names_it(line, message):
    said = refusal(PACKAGED + NEW + line)
    assert said.startswith("mine.toml: ")
    assert message in said


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "entry_dwell_s",
            "entry_dwel_s",
            "[defaults]: unknown key 'entry_dwel_s'. Did you mean entry_dwell_s?",
        ),
        ("drift_cr_pct", "drift_cr", "[classes.cdp]: unknown key 'drift_cr'. Did you mean drift_cr_pct?"),
        ('class = "cdp"', 'class = "CDP"', "asset hyUSD: class must be one of fiat, fx, lst"),
        ('USDC = { source = "pyth_spot"', 'USDC = { unit = "USDC", source = "pyth_spot"', "a price in USD"),
        ('premium_reaches = "DRIFT"', 'premium_reaches = "drift"', "[defaults]: premium_reaches should be"),
        ("depeg_cr_pct = 115", 'depeg_cr_pct = "115%"', "[classes.cdp]: depeg_cr_pct should be"),
        ('name = "Tether"', 'name = ""', "asset USDT: name "),
        ("default = true", "", "no asset is on."),
    ],
)
def test_a_mistake_elsewhere_gets_one_line_that_names_it(old, new, message):
    assert message in refusal(PACKAGED.replace(old, new))


def test_an_empty_file_says_what_is_missing():
    assert refusal("") == "mine.toml: the top level: defaults is missing. Add it."


def test_an_unknown_symbol_blames_the_setting_and_not_the_file():
    said = refusal(PACKAGED, assets="usdc, jitosl")
    assert said == "PEGWATCH_ASSETS: There is no asset called 'jitosl'. Did you mean jitoSOL?"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_like_a_clean_one(encoding):
    assert load((PACKAGED + NEW).replace("\n", "\r\n"), encoding) == load(PACKAGED + NEW)


def test_every_number_that_has_a_default_in_the_code_has_the_same_in_the_file():
    in_code = {name: field.default for name, field in Parameters.model_fields.items()}
    numbers = {name: value for name, value in in_code.items() if isinstance(value, float)}
    assert numbers.items() <= tomli.loads(PACKAGED)["defaults"].items()


def test_a_file_that_extends_changes_only_what_it_says():
    mine = load(EXTENDS + "[assets.usde]\ndrift_bps = 40\n[assets.ONyc]\nintrinsic.max_age_s = 7200\n" + NEW)
    packaged = load_registry(Settings())
    changed = [asset.symbol for asset in mine.known if asset not in packaged.known]
    assert changed == ["USDe", "ONyc", "NEW"]
    usde, onyc = mine.require("USDe").parameters, mine.require("ONyc").intrinsic
    assert (usde.drift_bps, usde.depeg_bps) == (40, 100)
    assert (onyc.max_age_s, onyc.feed_id) == (7200, packaged.require("ONyc").intrinsic.feed_id)


def test_a_source_of_ones_own_stands_whole_and_no_pyth_key_undoes_it():
    text = EXTENDS + '[assets.USDY]\nintrinsic = { source = "fixed", value = 1.15 }'
    assert load(text, pyth_key="key").require("USDY").intrinsic.source == "fixed"


def test_a_file_can_retire_an_asset_and_bring_one_back():
    text = EXTENDS + '[assets.USDe]\nretired = "closed"\n[assets.sUSD]\nretired = false\ndefault = true'
    assert {"USDe", "sUSD"} & {asset.symbol for asset in load(text).watched} == {"sUSD"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[assets.USDe]\ndrift_bps = 40", 'make extends = "packaged" its first line.'),
        ("[assets.USDe]\ndrift_bps = 40\n" + EXTENDS, "extends is inside a table."),
        ('extend = "packaged"', "Did you mean extends?"),
        ('extends = "assets.toml"', "extends should be 'packaged'."),
        (EXTENDS + "drift_bps = 40", "drift_bps is in no table."),
        (EXTENDS + "[USDe]\ndrift_bps = 40", "Write [assets.USDe]."),
        (EXTENDS + "[assets.jitosl]\ndrift_bps = 40", "Did you mean jitoSOL?"),
        (EXTENDS + "[assets.USDe]\n[assets.usde]", "asset USDe has two tables"),
        (EXTENDS + "[assets.USDe]\nretired = true", "retired should be the reason"),
        (EXTENDS + "[assets.USDe]\nretired = 'x'\nclass = []", "class must be one of"),
        (EXTENDS + "[assets]\nUSDe = 40", "assets.USDe should be"),
        (EXTENDS + "[classes.stable]\ndrift_bps = 40", "classes.stable"),
        (EXTENDS + "[classes.fiat]\ndrift_bps = 60", "depeg_bps (50) must be above drift_bps (60)."),
    ],
)
def test_a_mistake_in_a_file_that_extends_gets_one_line_that_names_it(text, message):
    assert message in refusal(text)


def test_a_whole_copy_takes_the_defaults_that_it_lacks():
    older = re.sub(r"(?m)^(burst_s|no_route_s|depth_\w+|supply_\w+) =.*", "", PACKAGED)
    assert load(older) == load(PACKAGED)


def test_the_manual_explains_every_key_and_lists_every_asset():
    manual = (ROOT / "docs/assets.md").read_text()
    keys = {*KEYS, *KINDS, *(key for kind in KINDS.values() for key in kind.model_fields)}
    assert keys - set(re.findall(r"`(\w+)`", manual)) == set()
    assert (
        set(tomli.loads(PACKAGED)["assets"]) - set(re.findall(r"[\w+*]+", manual.replace("\\", ""))) == set()
    )


def test_the_manuals_examples_load():
    examples = re.findall(
        r"```toml\s+(\[assets\.\w+\]\s+name.*?)```", (ROOT / "docs/assets.md").read_text(), re.S
    )
    assert examples
    for example in examples:
        assert len(load(PACKAGED + re.sub("<mint>|<pool>", TOKEN, example)).known) == 73
