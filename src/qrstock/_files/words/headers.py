"""What a column's header means: a quantity, its unit of time, and whether it is a percentage."""

import functools
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..._base.errors import InputError, suggest
from ..._base.fields import DEFAULTS
from . import keywords, purchasing, vocabulary
from .spelling import plain_words

# These must say their unit of time.
TIMED = ("demand", "demand_sd", "lead_time", "lead_time_sd", "review_period")
DURATIONS = ("lead_time", "lead_time_sd", "review_period")
# Only times and rates have a period. "Month end stock" is an amount, and is not for a month.
MAY_BE_TIMED = (*TIMED, "holding_cost", "holding_rate", "waiting_cost", "correlation", "date")
SHARES = ("holding_rate", "min_service_level", "min_fill_rate", "demand_cv", "correlation")
_ALL_NAMES = (
    vocabulary.USUAL_NAMES | vocabulary.RARER_NAMES | vocabulary.EXACT_NAMES | vocabulary.SIDE_NAMES
)
# A field of `Item` that the vocabulary does not list is headed by its own name.
_OWN_NAMES = {field: field.replace("_", " ") for field in DEFAULTS if field not in _ALL_NAMES}
_OF_KITS = ("component", "per_kit", "successor")  # items/kits.py knows their headers
_BY_PATTERN = (*keywords.QUANTITIES, *purchasing.QUANTITIES, *_OF_KITS)
QUANTITIES = tuple(dict.fromkeys([*_ALL_NAMES, *_OWN_NAMES, *_BY_PATTERN, "unused"]))
OF_A_SYSTEM = -1  # the rank of a meaning that a system's record gives
RARE = 10  # the first rank after those of the usual names

_PHRASES = {
    r"(standard|std|st) ?dev(iation)?|stdev|stddev|deviation|sigma": "sd",
    r"std(?! (unit )?(cost|price))": "sd",
    r"coefficient of variation": "cv",
    r"leadtime|lt": "lead time",
    r"stock ?outs?|back ?orders?|lost sales?|short": "shortage",
    r"set up": "setup",
    r"carrying|carry": "holding",
    r"ordering": "order",
    r"costs": "cost",
    r"minimum": "min",
    r"maximum": "max",
    r"qty": "quantity",
    r"corr": "correlation",
    r"sales|sold|usage|consumption": "demand",
    r"number|no|nr|num|ref|reference": "code",
    r"(?<=\w )(code )?(id|code)": "code",
    r"(work(ing)?|business|bus) ?days?|weekdays|wd": "workday",
    r"daily|days?|(?<=time )d": "day",
    r"weekly|weeks?|wks?": "week",
    r"monthly|months?|mo|mths?": "month",
    r"quarterly|quarters?|qtr": "quarter",
    r"annual(ly)?|yearly|years?|yrs?|annum|p a|pa": "year",
    r"percent(age)?|pct": "%",
    r"(ex|excl|excluding|without) (vat|tax|gst)": "lcy",  # as little matter as the currency
}
_PATTERNS = [(re.compile(rf"\b(?:{phrase})\b"), word) for phrase, word in _PHRASES.items()]
_PERIODS = {"workday", "day", "week", "month", "quarter", "year"}
CURRENCY_WORDS = plain_words(f"{vocabulary.CURRENCIES} {vocabulary.RARER_CURRENCIES}")
_FILLERS = {
    *plain_words("a per in of the with during over unit units each pcs pieces"),
    *plain_words("avg average mean base expected calendar"),
    *plain_words(vocabulary.CURRENCIES),
}
_MEASURE_OF = {word: name for name, words in vocabulary.MEASURES.items() for word in words.split()}
_DRESSING = {*CURRENCY_WORDS, *_MEASURE_OF} - _FILLERS
_PER_MANY = re.compile(r"(?:\bper|/)[ _]*(1[ ,.']?000|100?|hundred|thousand)(?![\d,.])", re.I)
CURRENCY_SIGNS = "$£¤¥₠-₿"
_MONEY = re.compile(rf"[{CURRENCY_SIGNS}]|(?<![a-z])(?:{'|'.join(CURRENCY_WORDS)})(?![a-z])", re.I)
_ORDER_SIZES = ("min_order_quantity", "max_order_quantity", "order_multiple")
POSITION = ("on_hand", "available", "unavailable", "on_order", "backorders", "reserved", "position")
_STOCKS = (*POSITION, "received", "present_min", "present_max", "present_quantity")
IN_UNITS = (*TIMED, *_ORDER_SIZES, "quantity", "review_demand_sd", *_STOCKS)
_COSTS = ("unit_cost", "pack_cost", "order_cost", "holding_cost", "shortage_cost", "service_cost")
NUMERIC = {*IN_UNITS, *SHARES, *_COSTS, "lead_time_demand", "lead_time_demand_sd"}
NUMERIC |= {"shared_cost", "freight", "free_above", "min_order_value", "exchange_rate"}
NUMERIC |= {"break_quantity", "break_price", "from_quantity"}
SIDE = (*vocabulary.SIDE_NAMES, *_BY_PATTERN, "unused")
_COUNTED_PERIODS = re.compile(r"(day|week|wk|month|quarter|year)s", re.I)
_LONGEST_HEADER = 120


class Meaning(NamedTuple):
    """`period` is a key of UNITS_A_YEAR, if the header names one."""

    quantity: str
    period: str | None = None
    percent: bool = False
    rank: float = 0  # of several columns with one quantity, the lowest counts
    per: int = 1  # how many units a price is for
    measure: str | None = None  # such as "kg"

    def __str__(self) -> str:
        if self.period is None:
            return f"{self.quantity}, for {self.per:,}" if self.per > 1 else self.quantity
        unit = f"in {self.period}s" if self.quantity in DURATIONS else f"a {self.period}"
        return f"{self.quantity}, {unit}"


def _canonical(words: list[str]) -> str:
    text = " ".join(words)
    for pattern, word in _PATTERNS:
        text = pattern.sub(word, text)
    return text


def spellings(names: str) -> Iterator[list[str]]:
    """The words of each name in a list of the vocabulary."""
    for name in names.split(","):
        yield from map(list, itertools.product(*(word.split("/") for word in name.split())))


def _by_words(names_of: dict[str, str], first: int = 0) -> dict[frozenset[str], Meaning]:
    return {
        frozenset(_canonical(words).split()) - _FILLERS: Meaning(quantity, rank=rank)
        for quantity, tiers in names_of.items()
        for rank, names in reversed(list(enumerate(tiers.split(";"), first)))
        for words in spellings(names)
    }


_USUAL = _by_words(vocabulary.USUAL_NAMES)
_MEANING_OF = _by_words(vocabulary.RARER_NAMES | _OWN_NAMES, RARE) | _USUAL
_MEANING_OF |= _by_words({"unit_cost": vocabulary.LAST_RESORT}, 2 * RARE)
_EXACT, _SIDE = _by_words(vocabulary.EXACT_NAMES), _by_words(vocabulary.SIDE_NAMES)
_VOCABULARY = {*_FILLERS, *_PERIODS, "%", *itertools.chain.from_iterable(_USUAL)}
# For headers typed without any spaces, such as LEADTIMEDAYS. Longest words first.
_RUN_TOGETHER = re.compile(
    "|".join(
        sorted(
            {*_VOCABULARY, *re.findall(r"[a-z]{3,}", " ".join(_PHRASES)), "days", "weeks", "months"}
            | {"stockout", "backorder", "annual", "years", "working"},
            key=lambda word: (-len(word), word),
        )
    )
)


@functools.lru_cache(maxsize=4096)
def _words(text: str) -> set[str]:
    words = set(_canonical(plain_words(text)).split())
    if words <= _VOCABULARY:
        return words
    parts: list[str] = []
    for word in plain_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)):
        pieces = _RUN_TOGETHER.findall(word)
        parts += pieces if len(word) > 5 and "".join(pieces) == word else [word]
    return set(_canonical(parts).split())


def key_of(header: str) -> str:
    """A header's letters and digits, by which a user or a system names it."""
    return "".join(plain_words(header[:200])) or header


def is_header_like(text: str) -> bool:
    """Whether a cell holds only words that headers use, or a remark in brackets."""
    bracketed = text[:1] + text[-1:] in ("()", "[]") and not text[1:2].isdigit()
    return bracketed or (len(text) <= _LONGEST_HEADER and _words(text) <= _VOCABULARY)


def period_in(text: str) -> str | None:
    """The one unit of time that a header names, whatever else it says."""
    periods = _words(text[:_LONGEST_HEADER]) & _PERIODS
    return next(iter(periods)) if len(periods) == 1 else None


def unit_of_time(text: str) -> str | None:
    """The unit that a text names, if it says nothing else."""
    letters = {"d": "day", "w": "week", "m": "month", "q": "quarter", "y": "year"}
    unit = _canonical([word for word in plain_words(text) if word not in ("calendar", "s")])
    return unit if unit in _PERIODS else letters.get(unit)


def _core_of(words: set[str]) -> frozenset[str]:
    """What is left to say the quantity, once units and small words are set aside."""
    periods, rest = words & _PERIODS, words - _PERIODS
    core = frozenset(rest - _FILLERS - {"%"})
    if periods - {"workday"} and rest <= {"code", "start", "starting", "ending", "of"}:
        return frozenset({"period"})  # "Week", "Month no."
    if rest == {"units"} or core == {"quantity"}:
        return frozenset({"demand" if periods else "quantity"})  # "Annual units"
    if core == {"cost", "shortage"} and "per" in words and not words & {"unit", "units"}:
        return frozenset()  # "Cost per stockout" is for an event
    return frozenset({"holding", "rate"}) if core == {"holding"} and "%" in words else core


@functools.lru_cache(maxsize=4096)
def meaning_of(text: str) -> Meaning | None:
    """What a header means; None unless every word in it is understood."""
    if len(text) > _LONGEST_HEADER:
        return None
    many = _PER_MANY.search(text)
    words = _words(_PER_MANY.sub(" ", text))
    dressing, periods, percent = words & _DRESSING, words & _PERIODS, "%" in words
    phrase = _canonical([word for word in plain_words(text) if word not in CURRENCY_WORDS])
    if phrase in vocabulary.PHRASES:
        quantity = vocabulary.PHRASES[phrase]
        return Meaning(quantity, rank=RARE) if quantity else None
    core = _core_of(words - dressing)
    found = _MEANING_OF.get(core) or _MEANING_OF.get(core - {"code"} or core)
    if found is None:
        return None
    quantity = "holding_rate" if percent and found.quantity == "holding_cost" else found.quantity
    is_label = quantity in ("name", "parent", "description", "date")
    if (
        len(periods) > (quantity in MAY_BE_TIMED)
        or (quantity in IN_UNITS and _MONEY.search(text))  # "Sales ($)" is revenue
        or (percent and quantity not in SHARES)
        or ("code" in core and quantity not in ("name", "parent"))
        or (many and quantity != "unit_cost")
        or (dressing and (is_label or quantity in DURATIONS))
    ):
        return None
    count = many[1].lower().replace("hundred", "100").replace("thousand", "1000") if many else "1"
    return Meaning(
        quantity,
        period=next(iter(periods), None),
        percent=percent,
        rank=found.rank + 0.5 if dressing or many else found.rank,  # a bare header is surer
        per=10 ** count.count("0"),
        measure=min((_MEASURE_OF[word] for word in dressing if word in _MEASURE_OF), default=None),
    )


def side_meaning_of(text: str) -> Meaning | None:
    """The same for what stands beside a model's fields: stock, locations, kinds of row."""
    if len(text) > _LONGEST_HEADER or _MONEY.search(text):
        return None
    if " ".join(plain := plain_words(text)) in vocabulary.MOVEMENT_PHRASES:
        return Meaning("movement", rank=1)
    found = (_SIDE.get(frozenset(words) - _FILLERS - _DRESSING) for words in (plain, _words(text)))
    return next(filter(None, found), None)


def exact_meaning_of(text: str) -> Meaning | None:
    """The same for the fields of exact items."""
    words = _words(text[:_LONGEST_HEADER])
    periods = words & _PERIODS
    found = _EXACT.get(frozenset(words - _PERIODS - _FILLERS))
    if found is None or len(periods) > (found.quantity in MAY_BE_TIMED):
        return None
    if words - _PERIODS - _FILLERS == {"review"} and not _COUNTED_PERIODS.search(text):
        return None  # "Review month" says when, and "Annual review" whether
    return found._replace(period=next(iter(periods), None))


def meaning_of_option(field: str, flag: str) -> Meaning:
    """The left side of --column or --set, which is read like a header."""
    if field in QUANTITIES:
        return Meaning(field)
    meaning = meaning_of(str(field)) or exact_meaning_of(str(field)) or side_meaning_of(str(field))
    if meaning is None:
        spelt = "_".join(plain_words(str(field)))
        quantity = spelt if spelt in QUANTITIES else keywords.label_in(str(field))
        if quantity:
            return Meaning(quantity)
        hint = suggest(field, QUANTITIES) or f"; the fields are {', '.join(QUANTITIES)}"
        raise InputError(f"{flag}: unknown field {field!r}{hint}")
    return meaning


def is_total(text: str) -> bool:
    """Whether a row's or column's name marks a sum. "Colgate Total" is a product."""
    return bool(re.fullmatch(r"(?i)\W{0,9}((grand |sub.?)?totals?( for .*)?|sum)\W{0,9}", text))
