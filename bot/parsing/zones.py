"""A time zone from what people call it, in any of the bot's languages."""

import re
from difflib import get_close_matches
from functools import cache
from zoneinfo import available_timezones

from babel import Locale
from babel.core import get_global

from bot.access.limits import Refusal
from bot.messages import languages
from bot.parsing.names import folded

# Large places that no zone is named after.
_ALSO = {
    "America/Sao_Paulo": "Brasília, Rio de Janeiro, Belo Horizonte, Curitiba, Porto Alegre",
    "America/Bahia": "Salvador",
    "America/Los_Angeles": "San Francisco, Seattle, San Diego, Las Vegas, California",
    "America/New_York": "Miami, Boston, Washington, NYC, New York City, Atlanta, Florida",
    "America/Chicago": "Austin, Dallas, Houston, Texas",
    "America/Bogota": "Medellín, Cali",
    "America/Guayaquil": "Quito, Ecuador",
    "America/Mexico_City": "Guadalajara",
    "Europe/Madrid": "Barcelona",
    "Asia/Kolkata": "Mumbai, Delhi, New Delhi, Bangalore, Bengaluru",
    "Asia/Shanghai": "China, Beijing, Shenzhen",
}
# An abbreviation stands for the place, whose clocks change: whoever says EST in July means New York.
_CLOCKS = {
    "America/New_York": "EST, EDT, ET, Eastern",
    "America/Chicago": "CDT, CT, Central",
    "America/Denver": "MDT, MT, Mountain",
    "America/Los_Angeles": "PST, PDT, PT, Pacific",
    "America/Anchorage": "AKST, AKDT",
    "America/Sao_Paulo": "BRT",
    "America/Argentina/Buenos_Aires": "ART, Argentina",
    "America/Bogota": "COT",
    "America/Lima": "PET",
    "America/Santiago": "CLT, CLST, Chile",
    "America/Mexico_City": "CDMX",
    "Europe/London": "BST, UK",
    "Europe/Lisbon": "WET, WEST, Portugal",
    "Europe/Madrid": "Spain, España, Espanha",
    "Europe/Berlin": "CET, CEST, Germany, Alemania, Alemanha",
    "Europe/Athens": "EET, EEST",
    "Europe/Moscow": "MSK",
    "Africa/Lagos": "WAT",
    "Africa/Nairobi": "EAT",
    "Africa/Johannesburg": "SAST",
    "Asia/Karachi": "PKT",
    "Asia/Bangkok": "ICT",
    "Asia/Jakarta": "WIB",
    "Asia/Singapore": "SGT",
    "Asia/Hong_Kong": "HKT",
    "Asia/Manila": "PHT",
    "Asia/Tokyo": "JST",
    "Asia/Seoul": "KST",
    "Australia/Sydney": "AEST, AEDT, AET",
    "Australia/Perth": "AWST",
    "Pacific/Auckland": "NZST, NZDT",
    "Pacific/Honolulu": "HST",
}
# These mean several places.
_ONE_OF = {
    "cst": "Chicago, Mexico City, Shanghai",
    "mst": "Denver, Phoenix",
    "ist": "Kolkata, Dublin, Jerusalem",
    "ast": "Halifax, Puerto Rico, Riyadh",
    "us|usa|united_states|eeuu|eua|estados_unidos": "New York, Chicago, Denver, Los Angeles",
    "bra[sz]il": "Sao Paulo, Manaus",
    "mexico": "Mexico City, Tijuana, Cancun",
    "russia|rusia": "Moscow, Yekaterinburg, Novosibirsk, Vladivostok",
    "indonesia": "Jakarta, Makassar, Jayapura",
    "canada": "Toronto, Edmonton, Vancouver",
    "australia": "Sydney, Brisbane, Adelaide, Perth",
}
_WORDS_FOR_TIME = re.compile(r"^(hora|horario)_(de_|del_|do_|da_)?|(_standard|_daylight)?_time$")


def find_zone(text: str) -> str:
    """An IANA name, a city, a country with one zone, an abbreviation or an offset."""
    key = _WORDS_FOR_TIME.sub("", _key(re.sub(r"(?<=\d)[.,]5$", ":30", text.strip())))
    for names, places in _ONE_OF.items():
        if re.fullmatch(names, key):
            raise Refusal("unknown_zone", suggestion=None, places=places.split(", "))
    if key in ("utc", "gmt", "z"):
        return "UTC"
    if offset := re.fullmatch(r"(?:utc|gmt)?_?([+-])_?(\d{1,2})(?::?(00|30|45))?", key.replace("−", "-")):
        if int(offset[2]) <= 14:
            return f"UTC{offset[1]}{int(offset[2]):02}:{offset[3] or '00'}"
    elif key in _zones():
        return _zones()[key]
    # "London, UK" and "London, Ontario" look alike, so a part that is known is only suggested.
    near = [part for part in map(_key, re.split(r"[,()]", text)) if part in _zones()]
    near += get_close_matches(key[:40], _zones(), n=1, cutoff=0.85) if len(key) > 4 else []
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
    found |= {name: zone for zone, names in _CLOCKS.items() for name in names.split(", ")}
    return {_key(name): zone for name, zone in found.items() if zone in known}


def _key(text: str) -> str:
    return "_".join(folded(text).split())
