"""A time zone from what people call it, in any of the bot's languages."""

import re
import unicodedata
from difflib import get_close_matches
from functools import cache
from zoneinfo import available_timezones

from babel import Locale
from babel.core import get_global

from bot.handlers.refusal import Refusal
from bot.messages import languages

# Large places that no zone is named after.
_ALSO = {
    "America/Sao_Paulo": "Brasília, Rio de Janeiro, Belo Horizonte, Curitiba, Porto Alegre",
    "America/Bahia": "Salvador",
    "America/Los_Angeles": "San Francisco, Seattle",
    "America/New_York": "Miami, Boston, Washington, NYC",
    "America/Chicago": "Austin, Dallas, Houston",
    "Europe/Madrid": "Barcelona",
    "Asia/Kolkata": "Mumbai, Delhi, New Delhi, Bangalore, Bengaluru",
    "Asia/Shanghai": "China, Beijing, Shenzhen",
}


def find_zone(text: str) -> str:
    """An IANA name, a city, a country with one zone, or an offset. No abbreviations: IST is three zones."""
    key = _key(text)
    if key in ("utc", "gmt", "z"):
        return "UTC"
    if offset := re.fullmatch(r"(?:utc|gmt)?_?([+-])_?(\d{1,2})(?::?(00|30|45))?", key.replace("−", "-")):
        if int(offset[2]) <= 14:
            return f"UTC{offset[1]}{int(offset[2]):02}:{offset[3] or '00'}"
    elif key in _zones():
        return _zones()[key]
    near = get_close_matches(key[:40], _zones(), n=1, cutoff=0.85)
    raise Refusal("unknown_zone", suggestion=_zones()[near[0]] if near else None)


@cache
def _zones() -> dict[str, str]:
    """By every name. Where names clash, the later source wins."""
    known = {name for name in available_timezones() if "/" in name and not name.startswith("Etc/")}
    found = {}
    for locale in map(Locale.parse, languages.available()):
        for country, zones in get_global("territory_zones").items():
            if len(zones) == 1 and country in locale.territories:
                found[locale.territories[country]] = zones[0]
        found |= {names["city"]: zone for zone, names in locale.time_zones.items() if "city" in names}
    found |= {place: zone for zone, places in _ALSO.items() for place in places.split(", ")}
    found |= {name: zone for zone in sorted(known, reverse=True) for name in (zone, zone.rpartition("/")[2])}
    return {_key(name): zone for name, zone in found.items() if zone in known}


def _key(text: str) -> str:
    unaccented = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    return "_".join(unaccented.lower().split())
