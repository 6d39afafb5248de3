"""Headers that are known by a key phrase, whatever else they say, as "Allocated to Build Orders".

That is a guess, so a column must also have the right kind of cells. The patterns apply to a
header's plain words, with one space between them.
"""

import re
from typing import NamedTuple

from .spelling import phrase_of


class _Keyword(NamedTuple):
    quantity: str
    pattern: str
    unless: str = ""


_QUANTITY = "(qty|quantity|quantities|units|stock|balance)"
_FILLER = f"({_QUANTITY}|inventory|level|total|current|net|now|today|on hand|in|afn|for sale)"
# With one of these, a header is about stock but does not count it in its own units, today.
_NOT_AN_AMOUNT = (
    r"date|dt|eta|time|(?<!\d )(days|weeks|months|hours)|year|ytd|mtd|last|previous|prior|history"
    "|value|val|cost|price|amount|amt|budget|rate|%|pct|number|no|num|nr|id|code|ref|lines?|count"
    "|status|flag|allow|allowed|avg|average|min|max|minimum|maximum|limit|multiple|size|point|lead"
    "|weight|volume|boxes|cases|cartons|pallets|packs|suggested|recommended|proposed|planned"
    "|freight|overheads?|charges?|fees?|duty|expenses?|spend|labou?r|tax"
    "|percent(age)?|per (received|delivered)"
    "|cancell?ed|not|non|new|opening|target|valor|importe|wert|valeur|fecha|datum"
)


def _alone(phrases: str) -> str:
    """A pattern for one of these with no other word that could narrow it."""
    return f"^({_FILLER} )*({phrases})( {_FILLER})*$"


# The first that fits counts.
_AMOUNTS = (
    _Keyword(
        "position",
        _alone(
            "projected|projected available|forecasted|virtual|virtual available|position"
            "|economic|effective|future available"
        ),
    ),
    _Keyword(
        "available",
        _alone(
            "available|avail|available to (sell|promise)|atp|free|free to use|fulfillable|sellable"
            "|unallocated|unreserved|uncommitted|disponibles?|disponivel|disponibile|verfugbar"
            "|verfugbarer bestand|beschikbaar"
        ),
    ),
    _Keyword("unavailable", "unavailable|unsellable|damaged|quarantined?|on hold|defective"),
    _Keyword(
        "backorders",
        "back ?order(s|ed)?|backlog|owed|ruckstand",
        unless="suppliers?|vendors?|pos?|purchase",
    ),
    _Keyword(
        "reserved",
        "reserved|reservations?|allocated|allocations?|committed|outgoing|unshipped|unfulfilled"
        "|(on|open) (sales|customer) orders?|(on|open) sos?|due out|to (ship|pick)|to be shipped"
        f"|(sales|customer) orders? {_QUANTITY}|por despachar|por entregar|reservad[oa]s?"
        "|comprometid[oa]s?|reserviert|impegnat[oa]|gereserveerd",
        unless="suppliers?|vendors?|pos?|purchase",
    ),
    _Keyword(
        "on_order",
        "on (purch |purchase |supplier )?orders?|onorder|on pos?|(in ?)?transit|inbound|incoming"
        "|(open|outstanding|pending) (pos?|purchases?|receipts?|deliveries|supplier)|due in"
        f"|(pos?|purchase orders?) ({_QUANTITY}|open|outstanding)|awaiting (delivery|receipt)"
        f"|to receive|to be received|(expected|scheduled) (receipts?|{_QUANTITY})|on the way"
        "|on (the )?water|arriving|por recibir|e[nm] transito|a receber|bestellt|bestellbestand"
        "|zulauf|en commande|a recevoir|in arrivo|in bestelling|besteld",
        unless="out|outbound|sales|customers?",
    ),
    _Keyword("on_hand", "on ?hand|in stock|soh|qoh"),
)

_UNIT = (
    "(uom|u o m|u m|um|unit|units? of measure(ment)?|measure|unidad|einheit|unite)( code| name)?"
)
_LABELS = (
    _Keyword(
        "conversion",
        f"conversion|^factor$|{_UNIT} (factor|ratio)|^{_QUANTITY} per (purch\\w* |order )?{_UNIT}$"
        "|umrechnung\\w*",
        unless="currency|exchange|rate",
    ),
    _Keyword("purchase_unit", f"^(default )?(purch\\w*|buy|buying|order|vendor|supplier) {_UNIT}$"),
    _Keyword("stock_unit", f"^(default|base|stock|stocking|inventory) {_UNIT}$|^meins$"),
    _Keyword("unit", f"^(sales? |selling |line |item )?{_UNIT}$|^unit of entry$|^erfme$"),
    _Keyword(
        "expiry_date",
        "expir(y|es|ation)|exp date|best before|use by|bbd|sled|mhd|caducidad|verfall\\w*",
    ),
    _Keyword(
        "due_date",
        "^eta$|(po|order|next) eta|eta date|due date|date due|due (on|by)|required by|liefertermin"
        "|(expected|promised|confirmed|scheduled|planned|estimated|requested|next) "
        "(date|on|receipt|arrival|delivery)|(arrival|deliv|delivery|schedule) date"
        "|^(expected|due|arrival)$"
        "|fecha (de )?(entrega|llegada)|lieferdatum|date de livraison",
        unless="last|first|previous|payment|invoice|count|review|qty|quantity",
    ),
    _Keyword("lot_status", "(lot|batch|quality|qc|qa) (status|state)|disposition"),
    _Keyword("order_status", "(po|purchase order|line|delivery) (status|state)"),
    _Keyword(
        "lot",
        "^(lot|batch|serial|lot serial|bin|lote|charge|lotto)( (no|nr|number|id|code|name))?$",
    ),
    _Keyword(
        "purchase_order",
        "^(po|p o|purchase order|purchasing document)( (no|nr|number|id|code|ref|reference))?$",
    ),
    _Keyword(
        "sold_out",
        "out of stock|outofstock|oos|stock ?outs?|stocked out|sold ?out|ausverkauft|agotado",
        unless="costs?|price|value|penalty|risk|probability|date|sell|selling|continue|allow",
    ),
    _Keyword(
        "closing_stock",
        "(closing|ending|end|eod|eop|eow|eom|running) (of \\w+ )?(stock|inventory|balance|on hand)"
        "|(stock|inventory|on hand) (at )?(end|close|after)|^(is |was )?in ?stock( flag)?$",
        unless="costs?|price|value|date",
    ),
    _Keyword("preferred", "^(is )?(preferred|primary|default|main)( (vendor|supplier))?$"),
    _Keyword("item_type", "^((item|product|part|material|article|stock) )?(type|kind)$"),
    _Keyword(
        "stocked",
        "^(is )?(maintain stock|stock item|stocked|stockable|storable|inventory item"
        "|track (inventory|stock|quantity))$",
    ),
    _Keyword("purchased", "^(is )?(purchase item|purchased|purchasable|can be purchased)$"),
    _Keyword("present_policy", "^(re ?order(ing)?|replenishment) (policy|method)$"),
)
_OPEN_ORDERS = (
    _Keyword(
        "on_order",
        "outstanding|pending|open|remaining|balance|unreceived|to (be )?(received?|delivered)"
        "|on order|due|offen\\w*|pendiente",
        unless=f"{_NOT_AN_AMOUNT}|bill|billed|invoiced?",
    ),
    _Keyword("received", "received|delivered|recibid[oa]|geliefert", unless=_NOT_AN_AMOUNT),
)
_EXPECTED = "expected|planned|promised|requested|scheduled|estimated|confirmed|be|last|due"
# In a list of purchase orders these overrule what a header means elsewhere. SAP's fields are last.
_ORDER_LINES = (
    _Keyword(
        "received_date",
        "(received|delivered|arrived) (date|on|at)|date (received|delivered|arrived|of receipt)"
        "|actual (date|receipt|arrival|delivery)|(goods receipt|grn?) date|wareneingangsdatum",
        unless=f"{_EXPECTED}|qty|quantity",
    ),
    _Keyword(
        "cancelled",
        "^(is )?((line|order|po) )?(closed|deleted|completed?|return|returns? item)( short| flag)?$"
        "|short closed?|(completely|fully) (received|delivered)|deliv\\w* compl\\w*|deletion"
        "|drop ?ship\\w*|delivered (to customer|by supplier)|loekz|elikz|retpo",
        unless=f"date|%|{_QUANTITY}",
    ),
    _Keyword("order_status", "(receipt|reception|receiving|approval) (status|state)"),
    _Keyword("received", _alone("received|delivered|wemng")),
    _Keyword("order_multiple", f"^({_QUANTITY}|pcs|pieces) per (pack|case|carton|box)$"),
    _Keyword(
        "due_date",
        "^(date )?(promised?|requested|required|expected|planned|scheduled)( date| for)?$"
        "|^(target date|need(ed)? by( date)?|eindt)$",
    ),
    _Keyword("purchase_order", "^ebeln$"),
    _Keyword("unit", "^meins$"),
    _Keyword("stock_unit", "^lmein$"),
    _Keyword("unused", "^(ebelp|etenr)$"),
)
QUANTITIES = (
    *(keyword.quantity for keyword in (*_AMOUNTS, *_LABELS, *_OPEN_ORDERS)),
    "received_date",
)

# A column with one of these cannot change an item's stock, or whether a line is a sale.
_HARMLESS = (
    "price|cost|value|margin|profit|revenue|tax|taxable|taxes|vat|gst|discount|rate|%|currency"
    "|msrp|rrp|fees?|weight|grams|height|width|length|depth|volume|date|time|(?<!\\d )days|id|code"
    "|safety|eoq|min|max|payment|url|precio|costo|preis|prix|gewicht|peso|order source"
)
# So it is with these, unless the header also speaks of stock or of kinds, as "Customer orders".
_MOSTLY_HARMLESS = (
    "amount|amt|subtotal|size|colou?r|brand|category|group|family|class|abc|xyz|department|dept"
    "|collection|season|style|model|material|manufacturer|country|origin|region|city|province|zip"
    "|postal|address|customer|client|buyer|planner|employee|user|rep|salesperson|cashier|channel"
    "|marketplace|terms|shipping|billing|carrier|account|company|number|no|num|nr|ref|reference"
    "|sequence|rank|barcode|ean|upc|gtin|isbn|name|title|description|notes?|comments?|memo|tags?"
    "|image|email|phone|website|aisle|shelf|weekday|sales|sold|usage|demand|forecast|option\\d?"
    "|promo\\w*|gender|segment|priority|fulfillment|categoria|kategorie|marca|marke|cliente|kunde|retail|wholesale"
    "|staff|tender"
)
_SUSPECT = "orders?|stock|inventory|transit|due|open|pending|reserved|allocated|movement|reason"
# In the header of a column of numbers, any word but those and these may be what makes it stock.
_NEUTRAL = (
    "item|product|part|sku|unit|units|total|avg|average|mean|last|previous|prior|per|of|in|ytd|mtd"
    r"|daily|weekly|monthly|annual|yearly|days?|weeks?|months?|years?|\d\w*|sub|main|shelf|life"
)
_A_TIME = "time|days?|weeks?|wks|months?|lt|leadtime|delay|webaz"
_WAITING = (
    "lead|lt|leadtime|transit|transport\\w*|shipping|shipment|freight|sea|air|ocean|customs"
    "|clearance|inspection|qc|qa|quality|quarantine|receiving|receipt|gr|dock|put ?away|handling"
    "|processing|production|manufacturing|delivery|inbound|to purchase|safety time|webaz"
)
_NO_WAITING = (
    "customers?|sales?|outbound|sd|std|deviation|variance|demand|usage|since|last|on time|%|cost"
    "|qty|quantity|units?"
)
_NO_DUE_DATE = "review|count|valid|price|launch|promo\\w*|payment|invoice|contract|end|until"
_CONTACT = (
    "contact|phone|tel|telephone|mobile|fax|e ?mail|web(site)?|url|address|street|city|town|state"
    "|zip|postal|postcode|country|region|tax|vat|gst|account|iban|bank|payment|terms|incoterms?|id"
    "|code|no|number|notes?|comments?|buyer|group|category|type"
)
_CALENDAR = (
    "^(is )?(weekday|day ?of ?(the )?(week|month|year)|dow|wday|day name|month name|weekend"
    "|holiday|iso (week|year)|week ?of ?year|(fiscal|calendar) \\w+|wochentag|jahr|monat|kw)$"
)


def _has(pattern: str, phrase: str) -> bool:
    return bool(pattern and re.search(rf"(?<!\w)(?:{pattern})(?!\w)", phrase))


def _first_fit(keywords: tuple[_Keyword, ...], phrase: str) -> str | None:
    for keyword in keywords:
        if _has(keyword.pattern, phrase) and not _has(keyword.unless, phrase):
            return keyword.quantity
    return None


def amount_in(header: str) -> str | None:
    """The part of the stock position that a column of numbers would be."""
    phrase = re.sub("^(no|num|number|amount) (?!of )", "", phrase_of(header))
    return None if _has(_NOT_AN_AMOUNT, phrase) else _first_fit(_AMOUNTS, phrase)


def open_amount_in(header: str) -> str | None:
    """The same in a list of purchase orders."""
    return _first_fit(_OPEN_ORDERS, phrase_of(header))


def part_of_an_order_in(header: str) -> str | None:
    """What else a column says of a line in such a list."""
    return _first_fit(_ORDER_LINES, phrase_of(header))


def label_in(header: str) -> str | None:
    """What any other column would say of its row: a unit, a date, a lot, a kind of item."""
    return _first_fit(_LABELS, phrase_of(header))


def is_harmless(header: str) -> bool:
    """Whether a column may go unread without a warning."""
    phrase = phrase_of(header)
    if _has(_HARMLESS, phrase):
        return not _has("movement|reason|(type|status) code", phrase)
    return _has(_MOSTLY_HARMLESS, phrase) and not _has(_SUSPECT, phrase)


def is_harmless_amount(header: str) -> bool:
    """The same for a column of numbers beside the stock, as "Sold not shipped" is not."""
    phrase = phrase_of(header)
    if _has(_HARMLESS, phrase):
        return True
    is_plain = all(_has(f"{_MOSTLY_HARMLESS}|{_NEUTRAL}", word) for word in phrase.split())
    return is_plain and is_harmless(header) and not _has("customer demand", phrase)


def is_about_waiting(header: str) -> bool:
    """Whether a column of numbers could be a part of the time until ordered goods can be sold."""
    phrase = phrase_of(header)
    return _has(_A_TIME, phrase) and _has(_WAITING, phrase) and not _has(_NO_WAITING, phrase)


def is_harmless_date(header: str) -> bool:
    """The same for a column with dates that are still to come."""
    return _has(_NO_DUE_DATE, phrase_of(header))


def is_about_contact(header: str) -> bool:
    """Whether a column of a supplier's only says who and where it is, or how it is paid."""
    return _has(_CONTACT, phrase_of(header))


def is_general(header: str) -> bool:
    """Whether a part's header has no word to narrow it, so that it could include other parts."""
    phrase = phrase_of(header)
    return any(_has(_alone(keyword.pattern), phrase) for keyword in _AMOUNTS)


def is_of_the_calendar(header: str) -> bool:
    """Whether a column only describes its row's date."""
    return _has(_CALENDAR, phrase_of(header))
