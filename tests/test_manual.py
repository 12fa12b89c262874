"""The manual's links, paths and reference tables must keep up with the code."""

import re
import tomllib
from pathlib import Path
from unittest import mock

import pytest
import typer.main
from aiohttp import web

from bot.botapi import menu
from bot.cli import app
from core.settings import PREFIX, Settings
from tests.support.served import served

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
SHELL = typer.main.get_command(app).commands


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"(?s)```.*?```", "", read(page))


def links(page):
    """Each as the file that it names and its anchor."""
    targets = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', prose(page))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in targets]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def rows(page, header):
    """The cells of each table whose first column has this header."""
    tables = re.findall(rf"(?m)^\| (?:{header}) \|.*\n.*\n((?:\|.*\n)+)", read(page))
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in "".join(tables).splitlines()]


def first_cells(page, header):
    return [name for first, *_ in rows(page, header) for name in re.findall("`(.+?)`", first)]


def flags_of(command):
    return {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}


def test_every_link_reaches_its_file_and_heading():
    broken = [
        (page.name, target.name, anchor)
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_links_to_every_page_and_shows_every_picture():
    assert set((ROOT / "docs").iterdir()) <= {target for target, _ in links(README)}


def test_every_path_of_the_source_that_it_names_exists():
    text = "".join(map(read, PAGES))
    paths = re.findall(r"`((?:core|bot|tests|benchmarks|locales|\.ci)/[\w./-]+)", text)
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_every_page_and_heading_that_the_source_names_exists():
    files = [*ROOT.glob("bot/**/*.py"), *ROOT.glob("core/**/*.py"), *ROOT.glob("bot/templates/*.html")]
    text = "".join(map(read, [*files, "assets.toml", "compose.yaml", ".env.example"]))
    named = re.findall(r'(?:"([^"\n]+)" in )?(docs/\w+\.md)', text)
    assert any(heading for heading, _ in named)
    for heading, page in named:
        assert f"# {heading}" in read(page)


def test_every_setting_that_it_names_exists():
    named = set(re.findall(rf"{PREFIX}(\w+)", "".join(map(read, PAGES))))
    assert named == {name.upper() for name in Settings.model_fields}


@pytest.mark.parametrize(
    ("page", "header", "commands"),
    [
        ("docs/commands.md", "For anyone|For a chat's admins|In private", {*menu.COMMANDS, "stop"}),
        ("docs/operating.md", "In a chat", set(menu.OPERATOR_COMMANDS)),
    ],
)
def test_the_tables_of_chat_commands_are_the_menus(page, header, commands):
    assert {cell.split()[0][1:] for cell in first_cells(page, header) if cell.startswith("/")} == commands


def test_the_table_of_shell_commands_is_the_command_line():
    assert {cell.split()[0] for cell in first_cells("docs/operating.md", "`pegwatch`")} == set(SHELL)


def test_it_names_every_flag_and_no_other():
    """Lines that run other programs have flags of their own."""
    lines = [line for page in PAGES if page.name != "performance.md" for line in read(page).splitlines()]
    ours = "\n".join(line for line in lines if not re.search(r"docker|sudo|pip |pybabel|appendonly", line))
    named = set(re.findall(r"--[a-z][a-z-]*", ours.replace(" -o ", " --output "))) - {"--help"}
    assert named == {flag for command in SHELL.values() for flag in flags_of(command)}


async def test_the_tables_of_routes_and_metrics_are_what_is_served(clock, migrated_sqlite_url):
    with mock.patch.object(web, "AppRunner", wraps=web.AppRunner) as runner:
        async with served(clock, migrated_sqlite_url) as api:
            scraped = await api.text("/metrics")
    routes = {
        f"{route.method} {route.resource.canonical}".removeprefix("GET ")
        for route in runner.call_args.args[0].router.routes()
        if route.method != "HEAD"
    }
    assert {cell.partition("?")[0] for cell in first_cells("docs/api.md", "Path|Route")} == routes
    metrics = re.findall(r"# TYPE pegwatch_(?!process_|\w+_created )(\w+)", scraped)
    assert set(first_cells("docs/api.md", "Metric")) == {*metrics, "process_*"}


def test_the_table_of_lines_is_the_packaged_files():
    keys = "drift_bps", "depeg_bps", "critical_bps", "black_swan_bps"
    shown = {
        name.strip("`"): [int(cell) if cell.isdigit() else None for cell in cells]
        for name, *cells in rows("docs/method.md", "Entry lines, bps")
        if name.startswith("`")
    }
    classes = tomllib.loads(read("assets.toml"))["classes"]
    assert shown == {name: [table.get(key) for key in keys] for name, table in classes.items()}


def test_the_table_of_assets_has_each_under_its_class_and_column():
    shown = {
        symbol.split()[0].replace("\\", ""): (name.strip("`"), column)
        for name, *cells in rows("docs/assets.md", "`class`")
        for column, cell in zip(("default", "other", "no market"), cells, strict=True)
        for symbol in filter(None, cell.split(", "))
    }
    assert shown == {
        symbol: (
            table["class"],
            "default" if table.get("default") else "other" if table.get("has_market", True) else "no market",
        )
        for symbol, table in tomllib.loads(read("assets.toml"))["assets"].items()
        if not table.get("retired")
    }
