"""The words that exports use, as data. headers.py applies it.

In a list of names, word order does not count and a/b is either. Where a table has several names of
one quantity, those before a semicolon win over those after it.
"""

_ITEM = "sku/item/product/part/material/article"

# These also tell a header's second row from the first row of data.
USUAL_NAMES = {
    "name": f"sku, stock code, {_ITEM} code; {_ITEM}; name, code, id",
    "description": f"description, {_ITEM} name/description",
    "parent": "parent, parent sku/item/product/part/name/code, vanilla box, component of",
    "correlation": "correlation, rho, correlation parent/coefficient, demand correlation",
    "demand": "demand, demand rate/forecast/volume, forecast, volume",
    "demand_sd": "sd, demand sd, demand forecast sd, forecast sd/error",
    "demand_cv": "cv, demand cv",
    "lead_time": "lead time, lead time supplier/replenishment/delivery, delivery time",
    "lead_time_sd": "lead time sd",
    "lead_time_demand": "lead time demand, ltd",
    "lead_time_demand_sd": "lead time demand sd, ltd sd",
    "unit_cost": "cost, price, cost price, purchase/item/standard/std/product/buy cost/price",
    "order_cost": "order cost, setup cost, fixed cost, fixed/setup order cost, reorder cost",
    "holding_cost": "holding cost, holding inventory cost, inventory/storage cost",
    "holding_rate": "holding rate, holding cost/inventory rate, holding inventory cost rate",
    "shortage_cost": "shortage cost/penalty, penalty cost, penalty, shortage penalty cost",
    "service_cost": "service cost, service cost rate, kappa",
    "min_service_level": "service level, min/target/cycle/required/desired service level,"
    " target cycle service level, service target, csl, sl",
    "min_fill_rate": "fill rate, min/target/required fill rate",
    "min_order_quantity": "moq, min order, min order/lot quantity/size; min quantity",
    "max_order_quantity": "max order, max order/lot quantity/size",
    "order_multiple": "multiple, order/lot/pack multiple, order quantity multiple, pack,"
    " pack/case size/quantity, case pack, case",
    "date": "date, timestamp, date time, invoice/order/transaction/demand/sale date;"
    " period, period date; ship date; time",
    "quantity": "quantity, order/ordered/demand/shipped/issued quantity, shipped",
}

# These count only in a table that has no usual name for the quantity.
RARER_NAMES = {
    "name": "variant/lineitem/seller/merchant/product/item sku, msku, internal reference,"
    " default code, unique id, product service, product variant, matnr; asin, barcode, ean, upc",
    "description": "lineitem name, product title, memo description",
    "lead_time": "vendor/purchase/procurement lead time, lead time calculation, lead",
    "unit_cost": "valuation rate, moving price, landed/variant/material/part/buying cost,"
    " supplier/vendor/buying price; last direct/purchase cost, last purchase rate/price",
    "pack_cost": "pack/case/box/carton price/cost",
    "order_cost": "purchase order cost, po cost",
    "order_multiple": "multiple quantity, rounding value, box/carton size/quantity",
    "date": "posting/posted/movement/entry/txn/trans/sold date, pstng date, budat;"
    " document/billing/created/creation/purchase date, created at/on, ordered at/on;"
    " shipment/shipping/delivery/issue date",
    "quantity": "quantity sold/invoiced/delivered/out/purchased/consumed/used, lineitem quantity,"
    " net/movement/sale/issue/transaction/billed quantity, net quantity/items sold, menge,"
    " quantity un/unit entry, issued, issues, out, ordered",
}
# A bare price may be what the item sells for, so any cost wins over it.
LAST_RESORT = "price, item/product price"
# Headers whose small words or order matter. A receipt is a quantity, but not of demand.
PHRASES = {
    "cost per purchase": "order_cost",
    "cost per buy": "order_cost",
    "price per purchase": None,
    "quantity in": None,
    "in quantity": None,
    "units in": None,
}

# The rest play no part in finding a table or its layout.
EXACT_NAMES = {
    "distribution": "distribution, demand distribution/law",
    "review_period": "review, review period/interval/time/cycle",
    "review_demand_sd": "review demand sd, review period demand sd",
    "waiting_cost": "waiting/wait/delay cost",
}
_PLACE = "location/warehouse/store/site/plant/branch/depot/shop/outlet/facility/dc/whse/werks"
SIDE_NAMES = {
    "location": f"{_PLACE}, {_PLACE} code, fulfillment center; {_PLACE} name,"
    " storage/stock/inventory/store/pos location, sloc",
    "movement": "entry/movement/mvt/mvmt/move/voucher/event type, movement type code/text, mvt,"
    " movement, bwart, bewegungsart; transaction/trans/txn type, transaction,"
    " direction, operation, operation type; document/doc/record/line type, type",
    "source": "from, from/source location/warehouse",
    "destination": "to, to/destination/target location/warehouse",
    "document": "order/invoice/document/doc/voucher/receipt/transaction code, invoice, order,"
    " amazon order code, material document",
    "status": f"status, state, {_ITEM}/order/financial/lifecycle/line/invoice/active status",
    "cancelled": "cancelled/canceled, cancelled/canceled at/on/date, is cancelled",
    "active": "active, is active, enabled",
    "discontinued": "discontinued, is discontinued, disabled, blocked, purchasing blocked,"
    " inactive, obsolete, archived",
    "supplier": "supplier/vendor, supplier/vendor name, default/preferred/main/primary"
    " supplier/vendor; supplier/vendor code, vendors",
    "on_hand": "on hand, on hand quantity/stock/inventory, onhand, soh, qoh, unrestricted,"
    " unrestricted stock, current/physical/closing stock/inventory, stock/inventory,"
    " stock/inventory quantity/level/balance, actual/balance quantity, variant inventory quantity",
    "available": "available, available quantity/stock",
    "on_order": "on order, on order quantity/stock, quantity on purch/purchase order,"
    " quantity on po, on po, open po, open po/order quantity, incoming, incoming quantity/stock,"
    " inbound, inbound quantity, po quantity, in transit, in transit quantity/stock",
    "position": "forecasted/projected quantity/stock, forecasted, stock/inventory position",
    "quantity_in": "inward quantity",
    "backorders": "backorders, backorder quantity, backordered, backordered quantity,"
    " on backorder, quantity on backorder, backlog",
    "reserved": "quantity on sales order, committed/allocated/reserved/outgoing,"
    " committed/allocated/reserved/outgoing quantity",
    "present_min": "reorder point/level, re order point/level, order point, rop, reorder pt,"
    " reorder pt/point/level min,"
    " current/present reorder point/level; min, min stock/level/inventory, "
    "min stock level/quantity, current/present min",
    "present_max": "max, max quantity/stock/level/inventory, max stock level/quantity,"
    " current/present max, order up to, order up to level",
    "present_quantity": "reorder quantity, re order quantity, fixed lot size, roq",
    "price_unit": "price basis/quantity, peinh",
}
MOVEMENT_PHRASES = (
    "in out",
    "transaction code",
    "trans code",
    "txn code",
    "movement code",
    "debit credit ind",
    "debit credit indicator",
)

# What the rows of a ledger are.
MOVEMENTS = {
    "demand": "sale/sales/sold/invoice/issue/issues/issued/consumption/consumed/usage/used/out,"
    " shipment/shipments/shipped/ship/dispatch/despatch/pick/picked/outbound/withdrawal/demand,"
    " sale/sales invoice/receipt/shipment/order/delivery/issue, goods/material/stock issue/out,"
    " customer order/shipment/delivery/invoice/sale, delivery note/order, cash/pos/credit sale,"
    " assembly/production consumption/issue, pos invoice, item fulfillment, sell/iss/outgoing,"
    " venta/ventas/venda/vendas/vente/ventes/vendita/verkauf/verkoop/salida/saida/sortie/uscita,"
    " abgang/ausgang/warenausgang/verbrauch/consumo/sprzedaz/satis",
    "return": "return/returns/returned/refund/rma, sale/sales/customer return/returns/refund,"
    " credit memo/note, sales credit memo, refund/return receipt, return from customer, cn,"
    " devolucion/devolucao/retour/retoure/reso/zwrot",
    "other": "purchase/purchases/receipt/receipts/received/receive/receiving/in/inbound/grn/bill,"
    " transfer/transfers/adjustment/adjustments/adjust/adj/output/count/stocktake/scrap/scrapped,"
    " goods/purchase/stock/material/item/po receipt/received/in, purchase invoice/order/return,"
    " transfer/adjustment in/out/receipt/shipment/order, stock/internal/material/warehouse/whse"
    " transfer/transfers, positive/negative/stock/inventory adjustment/adjmt, assembly output,"
    " inventory qty adjust, stock/cycle/physical/inventory count, stock reconciliation/take,"
    " opening, opening balance/stock, starting/beginning value/balance, write off, restock,"
    " replenishment, vendor/supplier return/returns/credit, return to vendor/supplier, damaged,"
    " estimate/quote/quotation/payment, service fee, buy/rec/incoming, supplier/vendor delivery,"
    " compra/compras/achat/achats/acquisto/einkauf/inkoop/entrada/entree/entrata/zugang/eingang,"
    " wareneingang/zakup/ajuste/traslado/traspaso/transferencia/umlagerung/inventur",
}
# A type with one of these words tells sales apart, and not movements.
KINDS_OF_SALE = (
    "cash card credit debit cheque check voucher paypal online offline web store shop retail"
    " wholesale trade b2b b2c domestic export regular standard normal promo promotion pos phone"
)
NOT_SOLD = "cancelled canceled cancel void voided draft quote quotation rejected deleted failed"
SOLD = (
    "sold sale paid unpaid complete completed done closed shipped shipping unshipped delivered"
    " dispatched fulfilled unfulfilled invoiced posted open pending processing confirmed approved"
    " authorized received issued active ok new released partial partially overdue hold submitted"
)
GIVEN_BACK = "returned refunded"
YES, NO = "yes y true t x", "no n false f null none nan na"
NOT_BOUGHT = (
    "discontinued, obsolete, inactive, archived, blocked, disabled, delisted, deleted, retired,"
    " end of life, eol, phase out, phased out, phasing out, run out, do not order, do not reorder,"
    " not active, dead, disc, disco, closed, ended"
)
NOT_GOODS = (
    "service, services, non inventory, noninventory, non inventory part, non inventory item,"
    " non stock, nonstock, non stock item, non stocked, not stocked, service item, labor, labour,"
    " other charge, charge, fee, discount, freight, drop ship, dropship, servicio,"
    " servico, dienstleistung, servizio, dienst"
)
# The kinds of line in a purchase order that bring no stock either.
NO_SUPPLY = (
    "g l account, gl account, ledger account, account, expense, resource, fixed asset, asset,"
    " charge item, item charge, comment, text, note, section, line section, line note, return,"
    " return order, purchase return, sachkonto"
)
UNAPPROVED = "to approve, approval, unapproved, not approved, to be approved, in review"
# The status of a lot that cannot be sold, and of an order from which nothing will come.
HELD = "quarantine, quarantined, hold, held, blocked, damaged, defective, expired, rejected, scrap"
FOR_SALE = "available, unrestricted, good, approved, accepted, passed, free, sellable, in stock"
CLOSED = (
    "closed, cancelled, canceled, void, deleted, rejected, draft, quote, rfq, blanket order,"
    " return order, credit memo"
)
TO_BILL = "to bill, pending bill, pending billing"  # so the goods have come
DELIVERED = "completed, complete, received, delivered, billed, done, invoice"
# One of these words outweighs those, as in "Part received" or "To be delivered".
STILL_OPEN = (
    "open confirmed confirmation acknowledged sent ordered placed issued approved"
    " submitted part partial partially partly transit shipped to pending awaiting not backordered"
    " overdue late delayed approval unapproved review nothing"
)
ON_ITS_WAY = "shipped, transit, dispatched, despatched, on the way, on water, on the water"
# A status with one of these is a lot's or an order's, and not the item's.
OF_LOTS = "quarantine, quarantined, hold, held, damaged, expired, unrestricted, available"
OF_ORDERS = "open, confirmed, sent, ordered, received, partial, cancelled, canceled, in transit"
BOUGHT = "active, new, current, live, enabled, released, stocked, stock, normal, ok, seasonal"

CURRENCIES = (
    "usd eur gbp jpy chf cad aud nzd cny rmb inr brl mxn sek nok dkk pln czk huf zar try tl kr zł"
    " ft rs euro euros dollar dollars pound pounds"
)
RARER_CURRENCIES = (
    "aed ars bdt bgn bhd bob clp cop crc dop dzd egp etb ghs gtq hkd hrk idr ils iqd irr isk jod"
    " kes krw kwd kzt lkr mad myr ngn npr omr pen php pkr pyg qar ron rsd rub sar sgd thb tnd twd"
    " tzs uah ugx uyu vnd xaf xof yen yuan peso pesos rupee rupees baht rp rm us lcy lc"
)
MEASURES = {
    "pieces": "ea pc piece",
    "kg": "kg kgs kilo kilos kilogram kilograms",
    "grams": "gram grams",
    "tonnes": "tonne tonnes ton tons",
    "lb": "lb lbs",
    "litres": "l ltr litre litres liter liters",
    "gallons": "gal gallon gallons",
    "metres": "metre metres meter meters",
}
