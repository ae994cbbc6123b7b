"""The numbers that shape an answer of `track`, or a verdict on hidden pairs.

docs/model.md says what each one does. Limits on memory and work stand beside the code that they limit.
"""

# Hidden pairs
FOLDS = 7
SCORING_POWER = 0.5
EDGES_FOR_A_GRAPH = 500
SIGNIFICANT = 4.0
SLIGHT = 0.002
CLEAR = 0.08

# Correlations
LEAST_ECHO = 0.1
LEAST_PROMINENCE = 2.0
SURE_PROMINENCE = 4.0
LEAST_OVERLAP = 0.04
REDUNDANCY = 2.0
ALIKENESS = 0.25
FEW_TIMES = 25

# The choice of settings
COUPLINGS = (0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99)
RESOLUTIONS: tuple[float, ...] = (0.35, 0.5, 0.7, 1.0, 1.1, 1.2, 1.5, 2.0, 3.0, 5.0, 8.0, 13.0)
RESOLUTIONS += tuple(20.0 * 1.6**n // 1 for n in range(10))
ROLE_COUNTS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32)
WEIGHT_POWERS = (0.0, 0.5, 1.0)
PATIENCE = 3
MARGIN = 0.03
FAR_WORSE = 0.9
DECISIVE = 2.0

# Memory, roles and kinds
FEWEST_REPEATS = 0.1
LEAST_NEWS = 0.07
ACROSS = 2.0
LEAST_ACROSS = 0.15
ALIKE = 0.5
EDGES_FOR_A_KIND = 4000
MOST_KINDS = 20

# Blends
FAINT = 0.08
FAINTEST = 0.05
FAINTEST_IN_A_BLEND = 0.08
TRIAL_SPACING = 0.5
START_SPACING = 1.0
SCREEN_SPACING = 3.0
MOST_BLEND_EDGES = 2_000_000
LANE = 5
SUITS = 0.5

# Priors
PRIOR_EDGES = 50
SIZE_POWER = 0.5
PRIOR_MEMBERS = 0.5
PRIOR_MOVES = 5
MOST_VISITS = 0.1

# Drawing paths
CANDIDATES = 16
STRETCH = 24
BATCHES = 32
CHANGE_COST = 0.2
STRAYS = 0.25
FEWEST_MOVERS = 4
LONGEST_ABSENCE = 100
USUAL_ABSENCE = 0.1

# Work, by effort
EPOCHS = {"fast": 2, "normal": 4, "thorough": 40}
ROLE_ATTEMPTS = {"fast": 4, "normal": 8, "thorough": 30}
SETTLING_SWEEPS = {"fast": 8, "normal": 20, "thorough": 60}
COUNTED_SWEEPS = {"fast": 20, "normal": 50, "thorough": 200}
REFIT_EVERY = 5
RERUN_SWEEPS = 10
QUIET_SWEEPS = {"fast": 4, "normal": 10, "thorough": 20}
RUNS = {"fast": 3, "normal": 7, "thorough": 15}
REPLICATES = {"fast": 5, "normal": 10, "thorough": 20}
HIDDEN_EDGES = {"fast": 1500, "normal": 4000, "thorough": 12_000}
FIRST_HIDDEN_EDGES = 1000
EVERY_FOLD_EDGES = {"fast": 0, "normal": 20_000, "thorough": 200_000}

# Updates
TAIL_DEGREE = 60
TAIL_GRAPHS = (3, 60)

# Confidence
PARTS = 5
RIVAL_SHARE = 0.5
AGREED = 0.96
SURE = 0.8
LEAST_REARRANGED = 0.03
LOW_STABILITY = 0.6
