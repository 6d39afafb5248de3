"""The ERPs. Each one's rule is read from its source code, which the comments name."""

from .record import Export, Recipe, System

_BELOW = "--reorder-when below"

# stock_orderpoint.py: below Min it orders up to Max, rounded to the multiple. Version 18 rounds
# down, and those before and after it round up.
ODOO = System(
    "Odoo",
    (
        Export(
            "order lines",
            marks=("Order Lines/Product",),
            fields={
                "Order Lines/Product": "name",
                "Order Lines/Quantity": "quantity",
                "Order Lines/Received Qty": "received",
                "Order Reference": "document",
            },
            continued=(
                "Order Reference",
                "Order Date",
                "Creation Date",
                "Confirmation Date",
                "Expected Arrival",
                "Arrival",
                "Status",
                "Warehouse",
            ),
        ),
        Export(  # Forecasted Quantity = Quantity On Hand + Incoming - Outgoing
            "products",
            marks=("Internal Reference",),
            fields={
                "Vendors/Delivery Lead Time": "lead time (days)",
                "Vendors/Lead Time": "lead time (days)",
                "Vendors/Vendor": "supplier",
                "Delivery Lead Time": "lead time (days)",
                "Sequence": "unused",
            },
        ),
        Export(
            "products with their vendors",
            marks=("Internal Reference", "Vendors/Vendor"),
            fields={},
            continued=("Internal Reference", "Name", "Display Name"),
        ),
        Export(
            "moves",
            marks=("Reference", "Product", "From", "To"),
            fields={"Done": "quantity", "Reference": "unused"},
        ),
        Export(
            "reordering rules",
            marks=("Product", "Forecast", "To Order"),
            fields={"Forecast": "position", "To Order": "unused"},
        ),
    ),
    recipes=(
        Recipe("Odoo 18", _BELOW, {"Min": "min", "Max": "max", "Multiple": "order_quantity"}),
        Recipe("Odoo 17 or 19", _BELOW, {"Min": "min", "Max": "min", "Multiple": "order_quantity"}),
    ),
    orders_in_purchase_units=True,
)

# reorder_item.py: once a day, at or below the level, it orders the quantity or what is missing to
# the level, whichever is more.
ERPNEXT = System(
    "ERPNext",
    (
        Export(  # Projected = Actual + Planned + Requested + Ordered - each kind of Reserved
            "projected stock",
            marks=("Actual Qty", "Projected Qty"),
            fields={
                "Planned Qty": "on_order",
                "Requested Qty": "on_order",
                "Ordered Qty": "on_order",
                "Reserved Qty": "reserved",
                "Reserved for Production": "reserved",
                "Reserved for Production Plan": "reserved",
                "Reserved for Sub Contracting": "reserved",
                "Reserved for POS Transactions": "reserved",
                "Shortage Qty": "unused",
            },
        ),
        Export(
            "stock ledger",
            marks=("Voucher Type",),
            fields={
                "Out Qty": "quantity",
                "In Qty": "quantity_in",
                "Qty Change": "quantity",
                "Actual Qty": "quantity",
            },
        ),
        Export(
            "invoices",
            marks=("Quantity (Items)",),
            fields={
                "Item (Items)": "name",
                "Item Code (Items)": "name",
                "Quantity (Items)": "quantity",
                "UOM (Items)": "unit",
                "UOM Conversion Factor (Items)": "conversion",
                "ID": "document",
            },
            continued=("ID", "Date", "Posting Date", "Status"),
        ),
        Export(
            "purchase order analysis",
            marks=("Purchase Order", "Pending Qty", "Required By"),
            fields={"Pending Qty": "on_order", "Required By": "due_date"},
            only_for="open-orders",
        ),
        *(
            Export(
                "purchase receipts",
                marks=("Date", f"Accepted Quantity{nested}"),
                fields={
                    "Date": "received_date",
                    "ID": "unused",
                    f"Accepted Quantity{nested}": "received",
                    f"Received Quantity{nested}": "unused",  # with what was rejected
                },
                continued=("ID", "Date", "Supplier", "Status"),
                only_for="receipts",
            )
            for nested in ("", " (Items)")
        ),
        Export(
            "tracked purchases",
            marks=("Material Request No", "Purchase Order Date", "Actual Delivery Date"),
            fields={
                "Material Request Date": "unused",
                "Material Request No": "unused",
                "Requesting Site": "location",
            },
            needed=("Purchase Order",),  # a request that nobody has ordered is listed too
            only_for="receipts",
        ),
    ),
    recipes=(
        Recipe(
            "ERPNext",
            "--review day",
            {"Re-order Level": "reorder_point", "Re-order Qty": "order_quantity"},
        ),
    ),
    orders_in_purchase_units=True,
)

# Codeunit "Inventory Profile Offsetting": at or below the reorder point, Fixed Reorder Qty. orders
# as many times that quantity as it takes to get above.
BUSINESS_CENTRAL = System(
    "Business Central",
    (
        Export(
            "items",
            marks=("No.", "Inventory", "Unit Cost"),
            fields={
                "Unit Cost": "unit cost",
                "Substitutes Exist": "unused",
                "Cost is Adjusted": "unused",
            },
        ),
        Export(
            "items with their lead times",
            marks=("Lead Time Calculation", "Unit Cost"),
            fields={"Unit Cost": "unit cost"},
        ),
        Export(
            "item ledger entries",
            marks=("Entry Type", "Item No."),
            fields={
                "Entry Type": "movement",
                "Posting Date": "date",
                "Unit of Measure Code": "unused",  # Quantity is in the base unit, whatever this is
                "Qty. per Unit of Measure": "unused",
                "Open": "unused",
            },
        ),
        Export(
            "purchase lines",
            marks=("Buy-from Vendor No.", "Outstanding Quantity"),
            fields={
                "No.": "name",
                "Outstanding Quantity": "on_order",
                "Document Type": "order_status",  # quotes and returns are listed too
            },
            only_for="open-orders",
        ),
        Export(
            "posted purchase receipt lines",
            marks=("Buy-from Vendor No.", "Order No.", "Order Date", "Posting Date"),
            fields={
                "No.": "name",
                "Order No.": "purchase_order",
                "Document No.": "unused",
                "Buy-from Vendor No.": "supplier",
                "Posting Date": "received_date",
            },
            only_for="receipts",
        ),
    ),
    recipes=(
        Recipe(
            "Business Central, under Fixed Reorder Qty.",
            "",
            {"Reorder Point": "reorder_point", "Reorder Quantity": "order_quantity"},
        ),
    ),
    orders_in_purchase_units=True,
)

SAP = System(
    "SAP",
    (
        Export(
            "materials",
            marks=("Material",),
            fields={
                "Planned Deliv. Time": "lead time (days)",
                "Planned Delivery Time": "lead time (days)",
                "Pl. Deliv. Time": "lead time (days)",
                "PDT": "lead time (days)",
                "per": "price_unit",
            },
        ),
        Export(
            "stock",
            marks=("Material", "Unrestricted"),
            fields={"Blocked": "unused"},  # a quantity, and not part of what is unrestricted
        ),
        Export(
            "material documents",
            marks=("Material", "Material Document", "Movement type"),
            fields={
                "Item": "unused",  # it is a line of an order
                "Material": "name",
                "Posting Date": "date",
            },
        ),
        Export(
            "material documents with base quantities",
            marks=("Material", "Quantity", "Base Unit of Measure", "Unit of Entry"),
            fields={"Quantity": "quantity", "Unit of Entry": "unused", "Order Unit": "unused"},
        ),
        Export(
            "purchase order lines",
            marks=("Purchasing Document", "Still to be delivered (qty)"),
            fields={
                "Item": "unused",
                "Material": "name",
                "Still to be delivered (qty)": "on_order",
                "Order Unit": "unit",
                "Deletion indicator": "cancelled",
            },
            only_for="open-orders",
        ),
        Export(
            "fields",
            marks=("MATNR",),
            fields={
                "PLIFZ": "lead time (days)",
                "BSTMI": "moq",
                "BSTMA": "max order",
                "BSTRF": "multiple",
                "MINBE": "reorder point",
                "MABST": "max",
                "LABST": "on hand",
                "MAKTX": "description",
                "STPRS": "unit cost",
                "VERPR": "unit cost",
            },
        ),
    ),
    orders_in_purchase_units=True,
)

QUICKBOOKS = System(
    "QuickBooks",
    (
        Export("sales", marks=("Num", "Date", "Qty"), fields={"Num": "document"}),
        Export(
            "sales, as newer reports head them",
            marks=("Num", "Transaction date"),
            fields={"Num": "document", "Product/Service full name": "name"},
        ),
        Export(
            "sales by product",
            marks=("Num", "Product/Service"),
            fields={"Name": "unused"},  # the customer's
        ),
        Export(
            "products",
            marks=("Product/Service Name",),
            fields={"Product/Service Name": "description", "Purchase Cost": "unit cost"},
        ),
    ),
)
