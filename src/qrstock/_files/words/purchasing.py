"""The headers of a supplier's terms, and of an item's terms with its supplier.

The patterns apply to all of a header's plain words, without any currency.
"""

import re

from .spelling import phrase_of

_OWN = "(?:(?:suppliers?|vendors?)(?: s)? )"
_FREIGHT = "(?:freight|shipping|carriage|delivery|transport|postage)"
_MIN = "(?:min|minimum)"
_ABOVE = "(?: (?:above|over|from|at|threshold|limit|value|amount|min|minimum|order))*"
_LOAD = "(?:truck|lorry|container|load|order|shipment)"
MEASURES = {
    "volume": "volume vol cube cubic cbm m3 litres liters l ft3",
    "weight": "weight kg kgs lb lbs tonnes tons t g grams",
    "pallets": "pallets pallet",
}
_MEASURE = f"(?:{'|'.join(' '.join(MEASURES.values()).split())})"

# In a file of suppliers or beside the items.
_ANYWHERE = {
    "shared_cost": f"(?:{_OWN}|shared |joint )(?:order(?:ing)? cost|cost per order|order fee)",
    "free_above": f"{_OWN}?(?:free {_FREIGHT}|{_FREIGHT} (?:free|paid)|franco|free above){_ABOVE}",
    "freight": f"{_OWN}?(?:freight|carriage|{_FREIGHT} (?:costs?|charges?|fees?))(?: per order)?"
    f"|{_FREIGHT} per order",
    "min_order_value": f"{_OWN}?(?:{_MIN} (?:order |purchase )?(?:value|amount|total|spend)|mov)"
    f"|{_OWN}(?:{_MIN} order|order {_MIN}|{_MIN})|mindestbestellwert",
    "capacity": f"(?:{_OWN}|{_LOAD} )+(?:capacity(?: .+)?|{_MEASURE}(?: {_MEASURE})?)"
    f"|max(?:imum)? (?:{_LOAD} {_MEASURE}(?: .+)?|.+ per {_LOAD})",
    "order_days": f"{_OWN}?order(?:ing)? (?:days?|weekdays?|calendar|schedule)",
    "closures": f"{_OWN}?(?:factory )?(?:closures?|shutdowns?|closed (?:dates|periods?))"
    f"|(?:{_OWN}|factory )(?:holidays?|closed)",
    "currency": f"{_OWN}?(?:(?:purchase|price|cost|billing|default) )?(?:currency|curr)(?: code)?",
    "exchange_rate": f"{_OWN}?(?:(?:currency )?(?:exchange|fx)(?: rate)?"
    "|currency (?:conversion )?rate)",
}
# Beside the items, these would mean something else.
_OF_SUPPLIERS = {
    "shared_cost": "(?:fixed )?(?:order(?:ing)?|setup|fixed|po) (?:cost|fee|charge)|cost per order",
    "freight": "shipping|transport",
    "min_order_value": f"{_MIN}(?: order)?|order {_MIN}",
    "capacity": f"(?:.+ )?capacity(?: .+)?|truck|container"
    f"|max(?:imum)? (?:{_MEASURE}|units)(?: .+)?",
    "order_days": "days?|calendar|schedule|review(?: .+)?|order (?:cycle|frequency)",
    "closures": "closed|holidays?",
    "exchange_rate": "(?:conversion )?rate",
}
_BREAK = "(?:(?:price|qty|quantity) )?(?:break|tier|bulk)"
_OF_ITEMS = {
    "supplier_code": f"{_OWN}(?:(?:item|part|product|article|material|catalog(?:ue)?)"
    "(?: (?:code|no|nr|number|num|id|ref|reference))?|sku)",
    "price_breaks": "(?:price|qty|quantity|volume) (?:breaks|tiers|discounts)",
    "break_quantity": rf"{_BREAK}(?: \d+)? (?:qty|quantity|from|{_MIN})(?: \d+)?"
    rf"|(?:qty|quantity) (?:break|tier)(?: \d+)?|discount (?:qty|quantity)(?: \d+)?",
    "break_price": rf"{_BREAK}(?: \d+)? (?:unit )?(?:price|cost)(?: \d+)?|discount price(?: \d+)?",
    "from_quantity": f"{_OWN}+(?:{_MIN}(?: order)? )?(?:qty|quantity)|{_OWN}moq"
    "|from (?:qty|quantity)|(?:qty|quantity) from",
    "valid_from": f"{_OWN}?(?:(?:start|starting|effective) date|valid from)",
    "valid_until": f"{_OWN}?(?:(?:end|ending) date|valid (?:to|until|upto|up to|through))",
}
QUANTITIES = (*_ANYWHERE, *_OF_ITEMS)


def term_in(header: str, currencies: list[str], *, is_of_suppliers: bool) -> str | None:
    """What a column of a file of suppliers, or of items, says about buying."""
    words = phrase_of(header).split()
    phrase = " ".join(word for word in words if word not in currencies or word in ("rate", "t"))
    patterns = [*_ANYWHERE.items(), *(_OF_SUPPLIERS if is_of_suppliers else _OF_ITEMS).items()]
    return next((term for term, pattern in patterns if re.fullmatch(pattern, phrase)), None)
