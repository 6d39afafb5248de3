"""Every constant of the fit that trials have chosen, with what it trades against what.

`python -m benchmarks.tuning` tries each one lower and higher, on generated or real histories. They
are variables only so that it can; nothing else writes them. Their values come from such trials on
the five histories of docs/guides/history.md.
"""

# A large sale
# ------------
# Let u be the usual item's ln(largest period / second largest), among those with as many sales. An
# item's own such logarithm counts for at most this times u squared. Lower is steadier, and higher
# covers more of the lumps that do come again.
COUNTED_TAIL = 11
# The same for the demand that the calibration must meet. Lower keeps one freak sale from raising
# all stock; higher keeps the promise where such sales are common.
TRIED_TAIL = 30
# u without evidence, as in a catalogue of a few items.
USUAL_TAIL = 0.25
# However lumpy the others are, a period counts for at most so many times the second largest.
LARGEST_RATIO = 20
# How much less of COUNTED_TAIL a new item gets for its very first period.
LAUNCH_DOUBT = 1
# For how many items that counts; and so does the whole catalogue's u, where few items are alike.
# Fewer let a handful of freak sales vouch for each other.
PRIOR_ITEMS = 20
# The most that one item adds to u, for the same reason.
MOST_LOG_RATIO = 1.5

# Steadiness
# ----------
# The share of a week's or a month's evidence that counts at once; the rest follows in the same way.
# Lower moves the settings less, and higher follows the sales sooner.
INTAKE = 0.5
# The same for the evidence on the dispersion, which is noisier and changes more slowly.
SPREAD_INTAKE = 0.3
# In the choice of the level's weights, how much a change of the forecast counts beside its error.
# More moves the settings less, and follows a rise in sales later.
CHURN_PENALTY = 0.18

# An item's life
# --------------
# An item counts as half new if its sales, shuffled, would so seldom leave its first silence. Higher
# finds launches sooner, and mistakes more slow sellers for them.
LAUNCH_CHANCE = 1e-3
# The same for its last silence. Wrongly giving an item up is the dearer mistake.
STOP_CHANCE = 1e-4
# A profile below which a silence says nothing. Lower sees a seasonal item's end sooner.
OUT_OF_SEASON = 0.5
# Real sales cluster, so a first silence must also be about so many times any later gap.
LAUNCH_GAPS = 2

# Shapes
# ------
# The fall in deviance, in dispersions, at which a shape counts by half. Lower finds shapes sooner;
# by chance, under one steady item in a thousand gains as much as this.
STRONG_EVIDENCE = 25
# A shape fades in from this share below its thresholds to as much above them. At 0 a plan would
# jump there; more gives slight shapes to more items.
SOFTNESS = 0.25
# What a free choice of a date gains by chance. Higher prefers a line to a step, and one line to a
# bent one.
FURTHER_EVIDENCE = 6
# To take a group's season. Nothing is fitted to the item, so less will do than alone.
JOINING_EVIDENCE = 12
# Errors that follow each other are weaker evidence, but so are means of the wrong shape. The
# dispersion is at most so many times what neighbours show.
MOST_INFLATION = 6
# The ratio of two levels at which a step counts by half. A smaller change is left to the smoothed
# means, which are steadier.
LEAST_STEP = 1.8
# The same for a line's end against its mean.
LEAST_TREND = 1.5
# The periods with sales that the step of an intermittent item needs to count in full. Fewer follow
# it sooner, and take more clusters of sales for steps.
SALES_OF_A_SLOW_STEP = 9
# The same for the deviation of a seasonal index.
LEAST_AMPLITUDE = 0.4
# An index is shrunk towards 1 by so many made-up sales. More is steadier, and blunts a peak.
PRIOR_SALES = 0.3
# A trend goes on for about this share of the time that it has lasted.
DAMPING = 0.25
# To which a trend may fall from today's level. Lower risks being short if it stops.
LOWEST_PROFILE = 0.25
# Rayleigh's statistic, beyond which an item may join a group. One steady item in a hundred does.
LEANING = 9.2
# The evidence, in dispersions, at which a RollingSolver looks for a step. Lower sees one sooner,
# and looks in vain more often.
ALARM = 12

# The level
# ---------
# Times the usual item's, in the choice of the weights. More suits the few large items, and less the
# many.
LARGEST_SAY = 4
# Beyond so many times its variance, an item's errors get no more say in that choice.
WILD_ERRORS = 15
# The share of the squared error that mild seasons must save to count by half. Lower follows more of
# them, real or not.
LEAST_SEASONAL_GAIN = 0.05
# An item's own mild season counts by half once it rests on so many sales.
OWN_SEASON_SALES = 3
# Times the catalogue's index, so that one lump a year ago is not taken for a season.
LARGEST_OWN_INDEX = 4
# The share of a slow mean that an intermittent item keeps between its sales.
INTERMITTENT_FLOOR = 0.25

# The spread
# ----------
# Taylor's law counts for so many of an item's own periods with sales.
SALES_OF_THE_LAW = 20
# How far the law may lower the logarithm of a dispersion, over the root of their number. A lump
# that an item has had can come again, so this is the smaller limit.
FURTHEST_DOWN = 1
# And how far it may raise it.
FURTHEST_UP = 2
# A dispersion is widened by this over the number of sales, since a few say little about the largest
# to come. More stocks slow sellers better, and leaves less to the calibration.
FEW_SALES = 3
# The likelihood ratio at which an item's own errors widen its spread by half of what they ask. By
# chance, a few lumpy items in a thousand reach it.
ERRATIC_EVIDENCE = 50
# On the variance of such an item. Higher covers it better, at the risk of a wild order.
MOST_OWN_FACTOR = 9

# The calibration
# ---------------
# What the trials promise. It suits targets from 90% to 99%.
USUAL_SHARE_SHORT = 0.03
# Without evidence, k stays near 1: as if so many deviations had been short, and promised.
TRIAL_PRIOR = 4
# And it moves the less, the fewer surprises its evidence rests on. More keeps the stock of a small
# catalogue steadier, and keeps its promise less well.
TRIAL_CAUTION = 6
# The share of a trial over which its newest periods fade in. More makes k steadier, and slower to
# follow a change.
TRIAL_FADE_IN = 0.15
# The same for its oldest periods, which fade out. More makes k steadier, and wastes more evidence.
TRIAL_FADE_OUT = 0.15
# Lumpy items miss more at one safety factor, so it is shifted until the trial promises the usual
# share. These limits keep it near those of real plans, whose order quantities add to the service.
LEAST_SHIFT = -0.6
MOST_SHIFT = 0.5
# The knots of k lie at this many times the usual item's deviation, and at steps of the next beyond
# that. Closer knots follow the large items better, on less evidence each.
FIRST_KNOT = 1.7
KNOT_STEP = 3.2

# Periods that sold out
# ---------------------
# Of a local mean's weights, for each sale further away. Lower follows a changing level, and higher
# is steadier.
KEPT_A_SALE = 0.9
