"""The example settings, the settings page and the image must keep up with the code."""

import re
import tomllib
from pathlib import Path

from core.settings import PREFIX, Settings, load_settings

ROOT = Path(__file__).parents[1]
NAMES = sorted(PREFIX + name.upper() for name in Settings.model_fields)


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_example_file_has_every_setting_once():
    assert sorted(re.findall(r"^(\w+)=", read(".env.example"), re.MULTILINE)) == NAMES


def test_the_example_file_copied_as_it_is_changes_nothing():
    assert load_settings({}, ROOT / ".env.example") == Settings()


def test_the_settings_page_has_every_setting_with_its_default():
    rows = re.findall(r"^\| `(PEGWATCH_\w+)` \| (.+?) \|", read("docs/settings.md"), re.MULTILINE)
    assert sorted(name for name, _ in rows) == NAMES
    for name, shown in rows:
        default = Settings.model_fields[name.removeprefix(PREFIX).lower()].default
        if default and isinstance(default, str | tuple):
            assert re.findall("`(.+?)`", shown) == ([default] if isinstance(default, str) else list(default))


def test_the_image_is_given_all_that_the_package_is_built_from_and_nothing_else():
    project = tomllib.loads(read("pyproject.toml"))
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {*wheel["packages"], *wheel["force-include"], project["project"]["readme"]}
    lines = re.findall(r"^COPY (?!--)(.+) \S+$", read("Dockerfile"), re.MULTILINE)
    copied = {name for line in lines for name in line.split()}
    assert copied == needed | {"pyproject.toml", "requirements.txt", "LICENSE"}
    assert set(re.findall(r"^!(.+)", read(".dockerignore"), re.MULTILINE)) == copied
