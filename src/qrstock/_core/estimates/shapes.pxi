# An item's own step, trend or season, where its sales give strong evidence of one.
#
# A step or a trend cuts the history that counts. A trend or a season gives the item a profile.
#
# Some items sell too seldom to show a season alone. So those whose sales lean to the same time of
# the year are added up. If there are more of them than chance would give, and their sum has a
# season, any item that this explains well takes it.

from libc.math cimport M_PI, atan2, fabs, floor, log, rint, sqrt
from libc.string cimport memcpy, memset

from .calendar cimport MOST_BINS_A_YEAR, Calendar
from .evidence cimport MOST_BINS
from .records cimport STEADY, Estimates, Item, Sales, Shape
from .sizes cimport Extremes, Tails, has_whole_units
from .study cimport MOST_GROUPS, Group, Groups, Leaning, Study
from .tuning cimport JOINING_EVIDENCE, LEANING, LEAST_AMPLITUDE, STRONG_EVIDENCE

cdef extern from *:
    const double BY_CHANCE "0.01"  # the share of steady items that lean
    const double SECTOR "(1.0 / 6)"  # of the year, in which a group's peaks lie


cdef enum:
    FEWEST_MEMBERS = 3  # beyond four times those that chance would give
    SECTORS = 24  # they overlap


cdef struct Bins:
    # The latest years of an item's demand.
    int count
    bint is_whole
    double sales[MOST_BINS]
    double observed[MOST_BINS]  # the periods behind each


cdef struct Means:
    # Two explanations of those sales, by bin.
    double unseasonal[MOST_BINS]  # the best without a season
    double levels[MOST_BINS]  # at the rate of the year around each


cdef void read_demand(
    Item* item, Sales sales, Py_ssize_t i, Py_ssize_t end, Py_ssize_t periods, double* demand,
    double* room,
) noexcept nogil:
    """Write the periods before `end`, with the sold-out ones filled in."""
    cdef Py_ssize_t t, first = (end - periods) % sales.room
    cdef Py_ssize_t early = min(periods, sales.room - first), row = i * sales.room
    cdef char* marks = <char*>(room + 3 * periods)
    memcpy(demand, sales.units + row + first, early * sizeof(double))
    memcpy(demand + early, sales.units + row, (periods - early) * sizeof(double))
    item.has_sold_out = False
    if sales.sold_out != NULL:
        memcpy(marks, sales.sold_out + row + first, early)
        memcpy(marks + early, sales.sold_out + row, periods - early)
        for t in range(periods):
            item.has_sold_out |= marks[t]
    if item.has_sold_out:
        fill_in(demand, marks, periods, room)

    cdef Extremes extremes = Extremes(0, 0, 0, False)
    for t in range(periods):
        note_extreme(&extremes, demand[t])
    item.extremes = extremes


cdef void read_item(Study* study, Py_ssize_t i) noexcept nogil:
    cdef Item* item = study.found.items + i
    read_demand(
        item, study.sales, i, study.found.now, study.periods, demand_of(study, i), study.room
    )
    if study.cases[i].has_a_say:
        add_to_tails(&study.found.lessons.tails, &item.extremes)


cdef void cap_largest(
    const Tails* tails, const Extremes* extremes, double* demand, Py_ssize_t periods
) noexcept nogil:
    cdef double size = tried_size(tails, extremes)
    cdef Py_ssize_t t
    if size < extremes.largest:
        for t in range(periods):
            if demand[t] > size:
                demand[t] = size


cdef inline int bins_in(const Calendar* calendar, Py_ssize_t periods) noexcept nogil:
    """The earliest may lack some of its periods."""
    cdef int count = calendar.most_bins
    while calendar.periods_in[count - 1] >= periods:
        count -= 1
    return count


cdef void write_bins(
    const Estimates* estimates, Py_ssize_t i, const double* demand, Py_ssize_t periods, Bins* bins
) noexcept nogil:
    cdef const Calendar* calendar = estimates.calendar
    cdef const Item* item = estimates.items + i
    cdef double largest = counted_size(&estimates.lessons.tails, &item.extremes, 0)
    cdef Py_ssize_t t, first, stop
    cdef double sales, observed
    cdef int k
    bins.count, bins.is_whole = bins_in(calendar, periods), has_whole_units(&item.extremes)
    for k in range(bins.count):
        first = max(periods - calendar.periods_in[bins.count - k], 0)
        stop = periods - calendar.periods_in[bins.count - k - 1]
        sales = observed = 0
        for t in range(first, stop):
            if demand[t] == demand[t]:
                sales += min(demand[t], largest)
                observed += 1
        bins.sales[k], bins.observed[k] = sales, observed


cdef inline Series series_of(const Bins* bins) noexcept nogil:
    return Series(bins.count, &bins.sales[0], &bins.observed[0], bins.is_whole)


cdef inline bint can_show_a_season(const Calendar* calendar, int bins) noexcept nogil:
    return bins > calendar.bins_a_year > 1


cdef void set_change(
    const Calendar* calendar, Shape* shape, Change change, int bins, Py_ssize_t end,
    Py_ssize_t periods,
) noexcept nogil:
    shape.kind, shape.before, shape.now, shape.judged = change.kind, change.before, change.now, end
    shape.since = end - min(calendar.periods_in[bins - change.first], periods)
    shape.strength, shape.start = change.strength, end - periods
    if change.earlier:
        shape.start = end - calendar.periods_in[bins - change.earlier]


cdef double weigh_season(Season season, double* index, int year) noexcept nogil:
    """Its strength, by how sure and how large it is. The index is scaled to that, about 1."""
    cdef double mean = 0, variance = 0, strength = strength_of(season.evidence, STRONG_EVIDENCE)
    cdef int k
    if strength == 0:
        return 0
    for k in range(year):
        mean += index[k] / year
    for k in range(year):
        variance += (index[k] / mean - 1) * (index[k] / mean - 1) / year
    strength *= strength_of(sqrt(variance), LEAST_AMPLITUDE)
    for k in range(year):
        index[k] = 1 + strength * (index[k] / mean - 1)
    return strength


cdef Season find_own_shape(
    const Calendar* calendar, const Bins* bins, Py_ssize_t end, Py_ssize_t periods, Shape* shape,
    Means* means,
) noexcept nogil:
    """The change that this finds knows nothing of the season yet."""
    cdef Series series = series_of(bins)
    cdef Season season = Season(0, 0, 0)
    cdef Change change = find_change(series, calendar.shortest_level, means.unseasonal)
    cdef int year = calendar.bins_a_year
    set_change(calendar, shape, change, bins.count, end, periods)
    shape.season_strength, shape.is_a_groups = 0, False
    shape.new_year = end
    shape.season_error = 1 / max(<double>bins.count / year - 0.5, 1.0)
    if can_show_a_season(calendar, bins.count):
        season = find_season(series, year, means.unseasonal, means.levels, shape.index)
        shape.season_strength = weigh_season(season, shape.index, year)
    return season


cdef void find_change_in_season(
    const Calendar* calendar, const Bins* bins, Py_ssize_t end, Py_ssize_t periods, Shape* shape
) noexcept nogil:
    cdef double index[MOST_BINS]
    cdef double exposure[MOST_BINS]
    cdef double means[MOST_BINS]
    cdef Py_ssize_t since_new_year = <Py_ssize_t>rint(
        (end - shape.new_year) * calendar.bins_a_period
    )
    cdef int k
    for k in range(bins.count):
        index[k] = shape.index[phase_of_bin(calendar, since_new_year + k - bins.count)]
        exposure[k] = bins.observed[k] * index[k]
    cdef Series series = series_of(bins)
    series.exposure = exposure
    cdef Change change = find_change(series, calendar.shortest_level, means)

    # What an item does in its dead season says little about its peak.
    cdef double weight_since = 0
    for k in range(change.first, bins.count):
        weight_since += index[k]
    if weight_since < calendar.shortest_level / 2.0:
        change.kind, change.strength, change.earlier = STEADY, 0, 0
    set_change(calendar, shape, change, bins.count, end, periods)


cdef double fit_of_means(const Bins* bins, const double* means) noexcept nogil:
    """Twice the Poisson log likelihood, but for a constant."""
    cdef double total = 0
    cdef int k
    for k in range(bins.count):
        total -= means[k]
        if bins.sales[k] > 0:
            total += bins.sales[k] * log(max(means[k], 1e-300))
    return 2 * total


cdef Leaning leaning_of(
    const Study* study, const Bins* bins, const Means* means, Season season, double strength
) noexcept nogil:
    cdef int k, year = study.found.calendar.bins_a_year, phase = phase_of(0, bins.count, year)
    cdef double across = 0, up = 0, total = 0
    for k in range(bins.count):
        across += (bins.sales[k] - means.levels[k]) * study.wave_across[phase]
        up += (bins.sales[k] - means.levels[k]) * study.wave_up[phase]
        total += means.levels[k]
        phase = next_phase(phase, year)
    cdef Leaning leaning = Leaning(False, 0, season.dispersion, 0, 0, -1)
    leaning.leans = across * across + up * up > LEANING * season.dispersion * total / 2
    if not (leaning.leans or strength > 0):
        return leaning

    leaning.peak = atan2(up, across) / (2 * M_PI)
    leaning.fit_of_levels = fit_of_means(bins, means.levels)
    cdef double with_season = leaning.fit_of_levels + bins.count * season.gain
    cdef double without = max(leaning.fit_of_levels, fit_of_means(bins, means.unseasonal))
    without += JOINING_EVIDENCE * season.dispersion
    leaning.fit_alone = strength * with_season + (1 - strength) * without
    return leaning


cdef void survey(Study* study, Py_ssize_t i) noexcept nogil:
    """Judge an item's sales alone."""
    cdef const Calendar* calendar = study.found.calendar
    cdef Item* item = study.found.items + i
    cdef Py_ssize_t end = study.found.now, periods = study.periods
    cdef Bins bins
    cdef Means means
    cap_largest(&study.found.lessons.tails, &item.extremes, demand_of(study, i), periods)
    write_bins(&study.found, i, demand_of(study, i), periods, &bins)
    cdef Season season = find_own_shape(calendar, &bins, end, periods, &item.shape, &means)
    study.cases[i].leaning = Leaning(False, 0, 0, 0, 0, -1)
    if can_show_a_season(calendar, bins.count):
        study.cases[i].leaning = leaning_of(
            study, &bins, &means, season, item.shape.season_strength
        )


cdef inline bint is_free_in_sector(const Study* study, Py_ssize_t i, int sector) noexcept nogil:
    cdef const Leaning* leaning = &study.cases[i].leaning
    if not (leaning.leans and leaning.group < 0 and study.cases[i].has_a_say):
        return False
    cdef double apart = leaning.peak - <double>sector / SECTORS + 0.5
    return fabs(apart - floor(apart) - 0.5) <= SECTOR / 2


cdef bint form_groups(Study* study) noexcept nogil:
    """The fullest sector of the year first, and then the fullest among the items that are left."""
    cdef Py_ssize_t counts[SECTORS]
    cdef Py_ssize_t i, with_a_say = 0
    cdef int sector, fullest, count = 0
    for i in range(study.found.size):
        with_a_say += study.cases[i].has_a_say
    while count < MOST_GROUPS:
        memset(counts, 0, sizeof(counts))
        for i in range(study.found.size):
            if study.cases[i].leaning.leans:
                for sector in range(SECTORS):
                    counts[sector] += is_free_in_sector(study, i, sector)
        fullest = 0
        for sector in range(SECTORS):
            if counts[sector] > counts[fullest]:
                fullest = sector
        if counts[fullest] < FEWEST_MEMBERS + 4 * BY_CHANCE * SECTOR * with_a_say:
            break
        for i in range(study.found.size):
            if is_free_in_sector(study, i, fullest):
                study.cases[i].leaning.group = count
        count += 1
    memset(study.first_groups.each, 0, count * sizeof(Group))
    memset(study.groups.each, 0, count * sizeof(Group))
    study.first_groups.count = study.groups.count = count
    return count > 0


cdef void read_bins(const Study* study, Py_ssize_t i, Bins* bins) noexcept nogil:
    write_bins(&study.found, i, demand_of(study, i), study.periods, bins)


cdef void add_member(Groups* groups, const Leaning* leaning, const Bins* bins) noexcept nogil:
    cdef Group* group = &groups.each[leaning.group]
    cdef int k
    group.members += 1
    for k in range(bins.count):
        group.sales[k] += bins.sales[k] / leaning.dispersion
        group.observed[k] += bins.observed[k]


cdef bint find_seasons_of(const Study* study, Groups* groups) noexcept nogil:
    """Return whether any group has one."""
    cdef const Calendar* calendar = study.found.calendar
    cdef Group* group
    cdef Bins bins
    cdef Means means
    cdef Shape shape
    cdef bint found = False
    cdef int g, k
    bins.count, bins.is_whole = bins_in(calendar, study.periods), True
    for g in range(groups.count):
        group = &groups.each[g]
        if group.members:
            for k in range(bins.count):
                bins.sales[k], bins.observed[k] = group.sales[k], group.observed[k] / group.members
            find_own_shape(calendar, &bins, study.found.now, study.periods, &shape, &means)
            group.has_season, group.index = shape.season_strength > 0, shape.index
            found |= group.has_season
    return found


cdef int best_group(
    const Study* study, const Groups* groups, const Bins* bins, double fit_to_beat
) noexcept nogil:
    """The one whose season explains these sales best, or -1."""
    cdef double levels[MOST_BINS]
    cdef double means[MOST_BINS]
    cdef int g, k, phase, best = -1, year = study.found.calendar.bins_a_year
    cdef double sold, expected, fit
    write_moving_mean(series_of(bins), year, levels)
    for g in range(groups.count):
        if not groups.each[g].has_season:
            continue
        sold, expected, phase = 0, 0, phase_of(0, bins.count, year)
        for k in range(bins.count):
            means[k] = levels[k] * groups.each[g].index[phase]
            sold += bins.sales[k]
            expected += means[k]
            phase = next_phase(phase, year)
        for k in range(bins.count):
            means[k] *= sold / expected
        fit = fit_of_means(bins, means)
        if fit > fit_to_beat:
            best, fit_to_beat = g, fit
    return best


cdef void gather(Study* study, Py_ssize_t i) noexcept nogil:
    cdef Bins bins
    if study.cases[i].leaning.group >= 0:
        read_bins(study, i, &bins)
        add_member(&study.first_groups, &study.cases[i].leaning, &bins)


cdef bint find_first_patterns(Study* study) noexcept nogil:
    return find_seasons_of(study, &study.first_groups)


cdef void gather_again(Study* study, Py_ssize_t i) noexcept nogil:
    """Items that lean by chance flatten a group's pattern, so it is made again without them."""
    cdef const Leaning* leaning = &study.cases[i].leaning
    cdef Bins bins
    if leaning.group >= 0:
        read_bins(study, i, &bins)
        if best_group(study, &study.first_groups, &bins, leaning.fit_of_levels) >= 0:
            add_member(&study.groups, leaning, &bins)


cdef void find_patterns(Study* study) noexcept nogil:
    find_seasons_of(study, &study.groups)


cdef void settle_shape(Study* study, Py_ssize_t i) noexcept nogil:
    """Let the item take a group's season, and look for its change within the season that it has."""
    cdef const Leaning* leaning = &study.cases[i].leaning
    cdef Shape* shape = &study.found.items[i].shape
    cdef Bins bins
    if not (leaning.leans or shape.season_strength > 0):
        return
    read_bins(study, i, &bins)
    cdef int group = best_group(study, &study.groups, &bins, leaning.fit_alone)
    if group >= 0:
        shape.season_strength, shape.is_a_groups = 1, True
        memcpy(shape.index, study.groups.each[group].index, MOST_BINS_A_YEAR * sizeof(double))
    if shape.season_strength > 0:
        find_change_in_season(study.found.calendar, &bins, study.found.now, study.periods, shape)


cdef void judge_alone(
    Estimates* estimates, Py_ssize_t i, Sales sales, Py_ssize_t periods, double* demand,
    double* room,
) noexcept nogil:
    """Read one item's latest periods into `demand`, and judge its shape anew.

    A season that it has from a group stays.
    """
    cdef const Calendar* calendar = estimates.calendar
    cdef Item* item = estimates.items + i
    cdef Bins bins
    cdef Means means
    read_demand(item, sales, i, estimates.now, periods, demand, room)
    cap_largest(&estimates.lessons.tails, &item.extremes, demand, periods)
    write_bins(estimates, i, demand, periods, &bins)
    if not item.shape.is_a_groups:
        find_own_shape(calendar, &bins, estimates.now, periods, &item.shape, &means)
    if item.shape.season_strength > 0:
        find_change_in_season(calendar, &bins, estimates.now, periods, &item.shape)
