"""Solve the example of Lee & Lee (arXiv:1401.4317): Table I in, Table II out."""

import qrstock as qs

ITEMS = [
    qs.Item(
        "box",
        annual_demand=10_000,
        unit_cost=150,
        order_cost=700,
        holding_cost=6,
        shortage_cost=8,
        service_cost=4000,
        lead_time_demand=300,
        lead_time_demand_sd=40,
    ),
    qs.Item(
        "option 1",
        parent="box",
        correlation=0.5,
        annual_demand=4000,
        unit_cost=3,
        order_cost=40,
        holding_cost=0.7,
        shortage_cost=1,
        service_cost=200,
        lead_time_demand=100,
        lead_time_demand_sd=15,
    ),
    qs.Item(
        "option 2",
        parent="box",
        correlation=0.8,
        annual_demand=6000,
        unit_cost=2,
        order_cost=20,
        holding_cost=0.4,
        shortage_cost=0.7,
        service_cost=150,
        lead_time_demand=170,
        lead_time_demand_sd=20,
    ),
]
# The paper rounds its quantile to 1.3, and this is the confidence that belongs to that.
MODEL = qs.Model(ITEMS, budget=150_000, confidence=0.9031995154143897)

if __name__ == "__main__":
    print(qs.solve(MODEL))
