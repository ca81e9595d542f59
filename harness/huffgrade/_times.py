"""Dates and times as people type them, and as platforms write them in other languages."""

import re
import unicodedata
from collections import defaultdict
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from huffref.common.words import suggest

HALF_DAY = r"(?P<half>[AaPp])\.?\s?[Mm]\b\.?"

_EXAMPLE = "2026-02-03 23:59 or Feb 3, 2026 11:59 PM America/Chicago"
_CLOCK = re.compile(
    rf"(?<![\d:+])(?P<hour>\d\d?)(?:(?=:|\s?[ap]\.?\s?m\b)"
    rf"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)?)(?:\s?{HALF_DAY})?",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"\s*\(?(?:UTC|GMT)?\s*([+-])(\d\d?)(?::?(\d\d))?\b\)?", re.IGNORECASE)
_REGIONS = {
    "America/Los_Angeles": ("pt", "pst", "pdt", "pacific"),
    "America/Denver": ("mt", "mst", "mdt", "mountain"),
    "America/Chicago": ("ct", "cdt", "central"),
    "America/New_York": ("et", "est", "edt", "eastern"),
    "America/Anchorage": ("akst", "akdt"),
    "Pacific/Honolulu": ("hst",),
    "Europe/London": ("bst",),
    "Europe/Berlin": ("cet", "cest", "mez", "mesz"),
    "Europe/Helsinki": ("eet", "eest"),
    "Europe/Moscow": ("msk",),
    "Asia/Tokyo": ("jst",),
    "Asia/Seoul": ("kst",),
    "Asia/Singapore": ("sgt",),
    "Asia/Hong_Kong": ("hkt",),
    "Australia/Sydney": ("aest", "aedt"),
    "Pacific/Auckland": ("nzst", "nzdt"),
    "Etc/GMT+12": ("aoe",),
    "UTC": ("z", "utc", "gmt"),
}
_SHORT_ZONES = {name: region for region, names in _REGIONS.items() for name in names}
_SHARED_NAMES = {
    "cst": "America/Chicago or Asia/Shanghai",
    "ist": "Asia/Kolkata, Europe/Dublin or Asia/Jerusalem",
}
_NO_SUMMER_TIME = {
    "mst": "America/Denver or America/Phoenix",
    "aest": "Australia/Sydney or Australia/Brisbane",
}
_FILLERS = {
    *("at", "on", "of", "the", "by", "st", "nd", "rd", "th", "t"),
    *("de", "del", "den", "le", "a", "um", "er", "kl", "klo", "uhr", "r"),
    *("\u0433", "\u5e74", "\u6708", "\u65e5"),
}
_LANGUAGES = (
    *("fr", "es", "pt", "de", "nl", "it", "sv", "da", "nb"),
    *("fi", "pl", "cs", "tr", "ru", "cy", "ca", "ro"),
)


def deadline(typed: str, *, unless_order: str = "") -> datetime:
    """Raises ValueError for anything that could be read in two ways. `dmy` or `mdy` can be ruled out."""
    text = unicodedata.normalize("NFKC", typed).replace("\u2212", "-")
    text = re.sub(r"(?i)(12(:00)?\s*)?\bnoon\b", "12:00", text)
    if "midnight" in text.lower():
        raise ValueError("midnight could start or end that day; write 23:59")
    expected = ValueError(f"a date and time such as {_EXAMPLE} is expected, found '{typed}'")
    if not (clock := _CLOCK.search(text)):
        raise expected
    zone, zone_name, rest = _zone_in(text[clock.end() :])
    readings = date_readings(f"{text[: clock.start()]} {rest}")
    days = {day for order, day in readings.items() if order != unless_order}
    if len(days) > 1:
        raise ValueError(f"{expected}, in which day and month could be either way round")
    try:
        (day,) = days
        due = at_time(day, int(clock["hour"]), int(clock["minute"] or 0), clock["half"])
        due = due.replace(second=int(clock["second"] or 0), tzinfo=zone)
    except (ValueError, OverflowError):
        raise expected from None
    if due.dst() and zone_name in _NO_SUMMER_TIME:
        raise ValueError(
            f"on that day {zone_name.upper()} could mean two times; write {_NO_SUMMER_TIME[zone_name]}"
        )
    return due


def as_typed(moment: datetime) -> str:
    """A text that `deadline` reads back whole, with the zone's name."""
    if isinstance(moment.tzinfo, ZoneInfo):
        return f"{moment:%Y-%m-%d %H:%M:%S} {moment.tzinfo.key}"
    return f"{moment:%Y-%m-%d %H:%M:%S %z}".strip()


def at_time(day: date, hour: int, minute: int, half: str | None) -> datetime:
    """`half` is `a` or `p` on a twelve-hour clock."""
    if half:
        if hour > 12 and half.lower() == "a":
            raise ValueError("no such hour")
        hour = hour % 12 + (12 if half.lower() == "p" else 0)
    if (hour, minute) == (24, 0):
        return datetime.combine(day + timedelta(days=1), time())
    return datetime.combine(day, time(hour, minute))


def date_readings(text: str) -> dict[str, date]:
    """Each date that the text could mean, by the order of its parts, such as `dmy`."""
    numbers = re.findall(r"\d+", text)
    months = _months_among([word for word in _words(text) if word not in _FILLERS])
    lengths = [len(number) for number in numbers]
    if months is None or len(numbers) != (2 if months else 3) or lengths.count(4) != 1:
        return {}
    values = list(map(int, numbers))
    year = values.pop(lengths.index(4))
    if months:
        options = {f"name-{month}": (month, values[0]) for month in months}
    elif len(numbers[0]) == 4:
        options = {"ymd": (values[0], values[1])}
    elif re.search(r"\d\.\s?\d", text):  # Nobody who writes dots puts the month first.
        options = {"dmy": (values[1], values[0])}
    else:
        options = {"dmy": (values[1], values[0]), "mdy": (values[0], values[1])}
    readings = {}
    for order, (month, day) in options.items():
        with suppress(ValueError, OverflowError):
            readings[order] = date(year, month, day)
    return readings


def is_clock_change(one: datetime, other: datetime) -> bool:
    """Whether some place had the first's offset at the first time, and the other's at the other."""
    return any(
        all(moment.astimezone(zone).utcoffset() == moment.utcoffset() for moment in (one, other))
        for zone in map(ZoneInfo, _zone_names().values())
    )


def _zone_in(text: str) -> tuple[tzinfo | None, str, str]:
    """The zone that follows a time, its short name if it has one, and the rest of the text."""
    if offset := _OFFSET.match(text):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(span if offset[1] == "+" else -span), "", text[offset.end() :]
    for word in re.finditer(r"(?i)([a-z][\w/+-]*)(?: (?:standard |daylight )?time)?", text):
        name, rest = word[1].lower(), text[: word.start()] + text[word.end() :]
        if name in _SHARED_NAMES:
            raise ValueError(f"{word[1]} names more than one time zone; write {_SHARED_NAMES[name]}")
        if region := _SHORT_ZONES.get(name) or _zone_names().get(name):
            return ZoneInfo(region), name, rest
        if "/" in name:
            raise ValueError(f"'{word[1]}' is not a time zone; {_zone_hint(word[1])}")
    return None, "", text


def _zone_hint(typed: str) -> str:
    """There are too many zones to list when none is near."""
    if nearest := get_close_matches(typed.lower(), _zone_names().values(), n=1):
        return suggest(typed, nearest)
    return "write one such as Europe/Paris"


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime", "Factory"})}


def _words(text: str) -> list[str]:
    plain = "".join(
        char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char)
    )
    return re.findall(r"[^\W\d_]+", plain)


def _months_among(words: list[str]) -> set[int] | None:
    """The months that the words could name. None if one is neither a month nor a weekday in one language."""
    if not words:
        return set()
    for languages in (("en",), _LANGUAGES):
        names = [_calendar(language) for language in languages]
        fitting = [known for known in names if all(word in known for word in words)]
        if fitting:
            # A word such as `mar` can be both; the weekday comes first.
            months = [[known[word] - {0} for word in words if known[word] != {0}] for known in fitting]
            return {month for named in months if named for month in named[-1]}
    return None


@cache
def _calendar(language: str) -> dict[str, set[int]]:
    """The number of each month by its names; 0 for the names of weekdays."""
    from babel import Locale  # Late: most specs have no such date.

    locale, found = Locale.parse(language), defaultdict(set)
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for number, name in locale.months[context][width].items():
                for word in _words(name):
                    found[word].add(number)
                    found[word[:4]].add(number)
            for name in locale.days[context][width].values():
                for word in _words(name):
                    for form in (word, word[:4], word[:5]):
                        found[form].add(0)
    return dict(found)
