"""Released names keep working, the repository uses none of the old ones, and the tree stays small."""

import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import benchmarks
from bot import _moved as bot_table
from core import _moved as core_table

ROOT = Path(__file__).parents[1]
MOVED = core_table.MOVED | bot_table.MOVED
RENAMES = " ".join((core_table.RENAMED | bot_table.RENAMED).values())


def test_each_old_path_is_the_very_module_that_replaced_it():
    for old, new in MOVED.items():
        assert importlib.import_module(old) is importlib.import_module(new)
        assert not (ROOT / f"{old.replace('.', '/')}.py").exists()


def test_old_classes_fields_and_arguments_work():
    sound = importlib.import_module("bot.delivery.sound")
    rules = importlib.import_module("core.engine.parameters").Manners(burst_s=5.0)
    preferences = sound.Ear(manners=rules)
    assert preferences.rules is preferences.manners is rules
    assert sound.Ear()._replace(manners=rules) == preferences
    assert sound.is_further(200, 100, manners=rules)


def test_the_repository_uses_no_old_path_and_no_old_class():
    paths = "|".join(re.escape(old) for old in MOVED)
    modules = "|".join(r"from {} import .*\b{}\b".format(*old.rsplit(".", 1)) for old in MOVED)
    files = [
        file for folder in ("core", "bot", "tests", "benchmarks") for file in (ROOT / folder).rglob("*.py")
    ]
    texts = {
        file: file.read_text("utf-8") for file in files if file.name not in ("_moved.py", "test_layout.py")
    }
    living = set(re.findall(r"^class (\w+)", "".join(texts.values()), re.MULTILINE))
    classes = "|".join(set(re.findall(r"(?<![\w.])([A-Z][a-z]\w+)=", RENAMES)) - living)
    old = re.compile(
        rf"^ *(from|import) ({paths})\b(?!\.)|{modules}|^from (core|bot).* import .*\b({classes})\b", re.M
    )
    assert {file: found[0] for file, text in texts.items() if (found := old.search(text))} == {}


@pytest.mark.parametrize(("folder", "most"), [("core", 10), ("bot", 5), ("bot/handlers", 24)])
def test_few_modules_lie_loose(folder, most):
    assert len(list((ROOT / folder).glob("[!_]*.py"))) <= most


def test_every_benchmark_imports():
    names = [each.name for each in pkgutil.walk_packages(benchmarks.__path__, "benchmarks.")]
    assert len(names) > 20
    for name in names:
        importlib.import_module(name)
