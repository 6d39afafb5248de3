/* The vector kernels, written once. The including file supplies the operations (vec.h).

   At a price lambda, let a = h/2 + lambda C, N = A D + p D s L(z) and Q = sqrt(N / a).
   Raising z gains p D s G / Q and costs h s + lambda (w + kappa f). Eq. 28 sets
   R = ln(gain / cost) to zero, and Newton's step is dz = -(R + R_lambda dlambda) / R_z. */
#include "functions.h"

#define LONGEST_RISE 2. /* R is concave in z, so a step up overshoots and a step down does not */
#define FLATTEST 0.02   /* below this |R_z|, a small step is no proof of a small error */
#define TINY 1e-280     /* keeps unused lanes and items without demand from dividing by zero */

typedef struct {
    vec z;
    normal_values normal;
} position;

/* An item at the present z and price. */
typedef struct {
    vec z, hazard; /* f / G */
    normal_values normal;
    vec cycle;     /* a */
    vec cost;      /* of raising z */
    vec cost_z;    /* minus its derivative in z */
    vec usage_z;   /* w + kappa f: its derivative in the price */
} point;

/* The step towards the root of one residual. */
typedef struct {
    vec z, z_slope;
    vec flatness; /* -1 / R_z */
} proposal;

/* Q after the step in z, with its partial derivatives. */
typedef struct {
    vec value, by_z, by_price;
} order;

/* Halley's step, with the curvature of ln G standing in for that of R, saves a pass. */
INLINE proposal propose(const point *at, vec residual, vec residual_z, vec residual_price) {
    proposal out;
    vec slope = larger(splat(FLATTEST / 2), sub(splat(0), residual_z)), square = mul(slope, slope);
    vec bend = mul(mul(splat(0.5), at->hazard), sub(at->hazard, at->z));
    vec corrected = larger(mul(splat(0.5), square), muladd(residual, bend, square));
    out.flatness = near_ratio(slope, corrected);
    out.z = add(at->z, smaller(splat(LONGEST_RISE), mul(residual, out.flatness)));
    out.z_slope = mul(residual_price, out.flatness);
    return out;
}

/* `fall_z` and `fall_price` are minus the derivatives of ln Q. */
INLINE proposal propose_by_cost(const point *at, vec gain, vec fall_z, vec fall_price) {
    vec per_cost = near_inverse(at->cost);
    return propose(at, log_ratio(gain, at->cost),
                   add(muladd(at->cost_z, per_cost, sub(splat(0), at->hazard)), fall_z),
                   sub(fall_price, mul(at->usage_z, per_cost)));
}

/* Along Q = fill L(z), raising z gains a fill G, and also costs A D G / (fill L^2). */
INLINE proposal propose_by_fill(const point *at, vec ordering, vec unit_cost, vec fill) {
    vec per_quantity = divide(splat(1), larger(splat(TINY), mul(fill, at->normal.loss)));
    vec decay = divide(at->normal.tail, at->normal.loss);
    vec reordering = mul(mul(ordering, decay), smaller(per_quantity, splat(1e200)));
    vec cost = add(at->cost, reordering), per_cost = near_inverse(cost);
    vec cost_z = sub(at->cost_z, mul(reordering, sub(add(decay, decay), at->hazard)));
    vec gain = mul(mul(at->cycle, fill), at->normal.tail);
    return propose(at, log_ratio(gain, cost), sub(mul(cost_z, per_cost), at->hazard),
                   sub(mul(unit_cost, near_inverse(at->cycle)), mul(at->usage_z, per_cost)));
}

INLINE proposal choose_proposal(mask m, proposal yes, proposal no) {
    proposal out = {choose(m, yes.z, no.z), choose(m, yes.z_slope, no.z_slope),
                    choose(m, yes.flatness, no.flatness)};
    return out;
}

/* A positive quantity after a step, kept positive when the step is long. */
INLINE vec extrapolate(vec value, vec fall_z, vec dz) {
    return mul(value, larger(splat(0.25), sub(splat(1), mul(fall_z, dz))));
}

/* Apply the limits on Q, then the fill-rate target. */
INLINE order obey_rules(order free, const point *at, vec dz, const qrs_rules *rules, int lane) {
    vec zero = splat(0), fill = load(rules->fill + lane);
    vec limited = clamp(free.value, load(rules->least + lane), load(rules->most + lane));
    mask held = below(zero, magnitude(sub(limited, free.value)));
    vec decay = divide(at->normal.tail, at->normal.loss);
    vec needed = mul(fill, extrapolate(at->normal.loss, decay, dz));
    mask filling = below(limited, needed);
    order out = {larger(limited, needed),
                 choose(filling, sub(zero, mul(decay, needed)), choose(held, zero, free.by_z)),
                 choose(filling, zero, choose(held, zero, free.by_price))};
    return out;
}

typedef struct {
    vec usage, usage_slope, step;
} sums;

/* The first half of a step: move z to the present price, and evaluate the normal there. */
INLINE position locate(const qrs_costs *costs, int lane, const qrs_iterate *iterate,
                       ptrdiff_t slot, vec shift, int cold) {
    /* A cold start is at z = 1.2, a service level of 88%, whatever the floor. */
    position out = {splat(1.2), {splat(0.19418605498321295), splat(0.11506967022170828),
                                 splat(0.8849303297782917), splat(0.05610245071716302)}};
    if (cold) return out;
    vec z = muladd(load(iterate->z_slope + slot), shift, load(iterate->z + slot));
    out.z = clamp(z, load(costs->floor + lane), splat(QRS_HIGHEST_Z));
    out.normal = normal(out.z);
    return out;
}

/* The second half: the step from there. */
INLINE void step_from(position here, const qrs_costs *costs, const qrs_rules *rules, int lane,
                      const qrs_iterate *iterate, ptrdiff_t slot, vec price, sums *total) {
    const vec zero = splat(0), half = splat(0.5), tiny = splat(TINY);
    vec ordering = load(costs->ordering + lane), shortage = load(costs->shortage + lane);
    vec unit_cost = load(costs->unit_cost + lane), exposure = load(costs->exposure + lane);
    vec service = load(costs->service + lane), floor = load(costs->floor + lane);

    point at;
    at.z = here.z;
    at.normal = here.normal;
    at.cycle = larger(tiny, muladd(price, unit_cost, load(costs->cycle + lane)));
    at.hazard = near_ratio(at.normal.density, at.normal.tail);
    at.usage_z = muladd(service, at.normal.density, exposure);
    at.cost = larger(tiny, muladd(price, at.usage_z, load(costs->safety + lane)));
    at.cost_z = mul(mul(mul(price, service), at.z), at.normal.density);

    /* One root and one division give Q, 1/Q, 1/N and 1/a. */
    vec yearly = muladd(shortage, at.normal.loss, ordering);
    vec inverse = inverse_root(larger(tiny, mul(yearly, at.cycle)));
    vec quantity = mul(yearly, inverse), saving = mul(shortage, at.normal.tail);
    vec gain = mul(mul(saving, at.cycle), inverse);
    vec fall_z = mul(gain, mul(half, inverse));
    vec fall_price = mul(mul(unit_cost, quantity), mul(half, inverse));

    proposal next;
    if (rules) {
        vec limited = clamp(quantity, load(rules->least + lane), load(rules->most + lane));
        mask held = below(zero, magnitude(sub(limited, quantity)));
        next = propose_by_cost(&at, divide(saving, larger(tiny, limited)),
                               choose(held, zero, fall_z), choose(held, zero, fall_price));
        /* A fill-rate target acts as a floor that moves with the price, up to the kink. */
        vec fill = load(rules->fill + lane);
        proposal lifted = propose_by_fill(&at, ordering, unit_cost, fill);
        proposal kink = {load(rules->kink + lane), zero, zero};
        lifted = choose_proposal(below(kink.z, lifted.z), kink, lifted);
        lifted = choose_proposal(below(next.z, lifted.z), lifted, next);
        next = choose_proposal(below(zero, fill), lifted, next);
    } else {
        next = propose_by_cost(&at, gain, fall_z, fall_price);
    }

    mask interior = below(floor, next.z);
    vec dz = sub(larger(floor, next.z), at.z), z_slope = choose(interior, next.z_slope, zero);
    order q;
    q.value = extrapolate(quantity, fall_z, dz);
    q.by_z = mul(sub(zero, fall_z), q.value);
    q.by_price = mul(sub(zero, fall_price), q.value);
    if (rules) q = obey_rules(q, &at, dz, rules, lane);
    vec quantity_slope = muladd(q.by_z, z_slope, q.by_price);

    store(iterate->z + slot, next.z);
    store(iterate->z_slope + slot, next.z_slope);
    store(iterate->quantity + slot, q.value);
    store(iterate->quantity_slope + slot, quantity_slope);

    vec usage = muladd(exposure, at.z, mul(service, at.normal.cdf));
    usage = muladd(unit_cost, q.value, muladd(at.usage_z, dz, usage));
    /* A flat interior point counts as a step too long to settle on, yet short enough to go on. */
    mask flat = below(splat(1 / FLATTEST), choose(interior, next.flatness, zero));
    total->usage = add(total->usage, usage);
    total->usage_slope = muladd(unit_cost, quantity_slope,
                                muladd(at.usage_z, z_slope, total->usage_slope));
    total->step = larger(total->step, larger(choose(flat, splat(1e-3), zero), magnitude(dz)));
}

/* A large model waits on memory, and the hardware's own prefetching does not keep up. */
INLINE void fetch_ahead(const qrs_costs *costs, const qrs_iterate *iterate, ptrdiff_t slot) {
    for (size_t line = 0; line < sizeof *costs; line += 64) PREFETCH(costs, 4096 + line);
    for (size_t line = 0; line < sizeof(qrs_lanes); line += 64) {
        PREFETCH(iterate->z + slot, 512 + line);
        PREFETCH(iterate->z_slope + slot, 512 + line);
        PREFETCH(iterate->quantity + slot, 512 + line);
        PREFETCH(iterate->quantity_slope + slot, 512 + line);
    }
}

KERNEL void step(const qrs_costs *costs, const qrs_rules *rules, const qrs_iterate *iterate,
                 ptrdiff_t first, ptrdiff_t last, qrs_pass *pass) {
    const qrs_iterate arrays = *iterate; /* a copy, which the stores cannot alias */
    const int cold = pass->cold;
    if (first == 0) pass->usage[0] = pass->usage_slope[0] = pass->step[0] = 0;
    for (int lane = 0; lane < pass->lanes; lane += WIDTH) {
        if (!pass->shared && (pass->running >> lane) % (1u << WIDTH) == 0) continue;
        vec price = pass->shared ? splat(pass->price[0]) : load(pass->price + lane);
        vec shift = pass->shared ? splat(pass->shift[0]) : load(pass->shift + lane);
        sums total = {splat(0), splat(0), splat(0)};
        position next = locate(costs + first, lane, &arrays, first * QRS_LANES + lane, shift, cold);
        for (ptrdiff_t block = first; block < last; block++) {
            ptrdiff_t slot = block * QRS_LANES + lane;
            if (lane == 0 && first > 0) fetch_ahead(costs + block, &arrays, slot);
            position here = next; /* a block ahead, so that the two halves overlap */
            if (block + 1 < last)
                next = locate(costs + block + 1, lane, &arrays, slot + QRS_LANES, shift, cold);
            /* Two calls, so that the compiler drops the rules from the second. */
            if (rules)
                step_from(here, costs + block, rules + block, lane, &arrays, slot, price, &total);
            else
                step_from(here, costs + block, NULL, lane, &arrays, slot, price, &total);
        }
        if (pass->shared) {
            double longest = lane_max(total.step);
            pass->usage[0] += lane_sum(total.usage);
            pass->usage_slope[0] += lane_sum(total.usage_slope);
            if (longest > pass->step[0]) pass->step[0] = longest;
        } else if (first == 0) {
            store(pass->usage + lane, total.usage);
            store(pass->usage_slope + lane, total.usage_slope);
            store(pass->step + lane, total.step);
        } else {
            store(pass->usage + lane, add(load(pass->usage + lane), total.usage));
            store(pass->usage_slope + lane, add(load(pass->usage_slope + lane), total.usage_slope));
            store(pass->step + lane, larger(load(pass->step + lane), total.step));
        }
    }
}

/* newton_price() of search/newton.pxi, for all lanes at once. */
KERNEL double reprice(qrs_pass *pass) {
    const vec zero = splat(0);
    vec shortest = splat(1e300);
    for (int lane = 0; lane < QRS_LANES; lane += WIDTH) {
        vec price = load(pass->price + lane), room = load(pass->room + lane);
        vec excess = sub(load(pass->usage + lane), load(pass->capacity + lane));
        vec surplus = add(excess, room), slope = load(pass->usage_slope + lane);
        vec rise = divide(mul(mul(excess, add(surplus, room)), surplus),
                          mul(mul(add(room, room), room), slope));
        vec guessed = choose(below(zero, excess), larger(splat(0.1), mul(splat(16), price)), zero);
        vec stepped = choose(below(slope, zero), larger(sub(price, rise), zero), guessed);
        store(pass->next_price + lane, choose(below(zero, surplus), stepped, guessed));
        shortest = smaller(load(pass->step + lane), shortest);
    }
    return -lane_max(sub(zero, shortest));
}

INLINE void normal_vector(const double *from, double *cdf, double *loss) {
    const vec edge = splat(LARGEST_Z), zero = splat(0);
    vec z = load(from);
    normal_values values = {zero, zero, zero, zero};
    mask inside = below(magnitude(z), edge);
    if (lane_max(choose(inside, edge, zero)) > 0) values = normal(clamp(z, sub(zero, edge), edge));
    if (cdf) store(cdf, choose(inside, values.cdf, choose(below(z, zero), zero, splat(1))));
    if (loss) store(loss, choose(inside, values.loss, larger(zero, sub(zero, z))));
}

KERNEL void normal_array(const double *z, double *cdf, double *loss, ptrdiff_t count) {
    ptrdiff_t i = 0;
    for (; i + WIDTH <= count; i += WIDTH)
        normal_vector(z + i, cdf ? cdf + i : NULL, loss ? loss + i : NULL);
    if (i < count) {
        double rest[3][WIDTH];
        for (int j = 0; j < WIDTH; j++) rest[0][j] = i + j < count ? z[i + j] : 0;
        normal_vector(rest[0], rest[1], rest[2]);
        for (int j = 0; j < WIDTH; j++) {
            if (cdf && i + j < count) cdf[i + j] = rest[1][j];
            if (loss && i + j < count) loss[i + j] = rest[2][j];
        }
    }
}

const qrs_kernels KERNELS = {step, reprice, normal_array};
