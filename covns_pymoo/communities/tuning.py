"""The numbers that shape an answer of `track`, or a verdict on hidden pairs.

docs/model.md says what each one does. Limits on memory and work stand beside the code that they limit.
"""

# Time scales
PRICE_IN_TIME = 3.0
PRICE_AMONG_LAYERS = 10.0
GRAFT_SHARE = 0.3
HIGH_RESOLUTION = 2.5
LEAST_UNEXPLAINED = 0.05
ALIKE = 0.05
LEAST_NATS = 5
MOST_KINDS = 20
MOST_SUMMED_EDGES = 2_000_000
ALWAYS_SUMMED = 4
DIRECTIONS = 8
DRIFT_LEVEL = 0.001
LEIDEN_PASSES = 2
FITTED_COUPLINGS = (0.1, 0.99)

# Held-out pairs
FOLDS = 7
FEWEST_FOLDS = 2
FEWEST_PROBED = 8
EDGES_FOR_A_GRAPH = 500
REFERENCE_PAIRS = (5000, 150_000)
REFERENCE_FOR_AN_EDGE = 50
SCORING_POWER = 0.5
HIGHEST_POWER = 2.0
SIGNIFICANT = 4.0
DECISIVE = 2.0
SLIGHT = 0.002
CLEAR = 0.08
POOR = 0.3
LEAST_IMPUTED = 0.2

# The choice of settings
RESOLUTIONS: tuple[float, ...] = (0.35, 0.5, 0.7, 1.0, 1.1, 1.2, 1.5, 2.0, 3.0, 5.0, 8.0, 13.0)
RESOLUTIONS += tuple(20.0 * 1.6**n // 1 for n in range(10))
WEIGHT_POWERS = (0.0, 0.5, 1.0)
PATIENCE = 3
MARGIN = 0.03
FAR_WORSE = 0.9
CRUMB = 0.15

# Roles, memory and layers
ROLE_COUNTS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32)
USUAL_ROLES = 3
ROLE_ATTEMPTS = 4
ITERATIONS = 10
ACROSS = 2.0
LEAST_ACROSS = 0.15
FEWEST_REPEATS = 0.1
FEWEST_REPEATED = 20
LEAST_NEWS = 0.07
MOST_TRIED_ALONE = 12
PRIOR_LAYER_EDGES = 5
FAINTEST = 0.05

# Correlations
NEARLY_COMPLETE = 0.9
LEAST_TRANSITIVITY = 0.1
PROMINENT = 4.0
LEAST_OVERLAP = 0.04
MOSTLY_THE_SAME = 0.5
REDUNDANCY = 2.0
ALIKENESS = 0.25
FEW_TIMES = 25

# Priors
PRIOR_EDGES = 50
SIZE_POWER = 0.5
PRIOR_MEMBERS = 0.5
PRIOR_MOVES = 5

# Drawing paths
CANDIDATES = 16
STRETCH = 24
BATCHES = 32
NEGLIGIBLE = 0.01
STRAYS = 0.25
FEWEST_MOVERS = 4
LONGEST_ABSENCE = 100
USUAL_ABSENCE = 0.1

# Work, by effort
EPOCHS = {"fast": 2, "normal": 4, "thorough": 40}
RESTARTS = {"fast": 0, "normal": 3, "thorough": 3}
SETTLING_SWEEPS = {"fast": 8, "normal": 20, "thorough": 60}
COUNTED_SWEEPS = {"fast": 20, "normal": 50, "thorough": 200}
REFIT_EVERY = 5
REPLICATE_SWEEPS = 10
QUIET_SWEEPS = {"fast": 4, "normal": 10, "thorough": 20}
REPLICATES = {"fast": 5, "normal": 10, "thorough": 20}
HELD_OUT_EDGES = {"fast": 4000, "normal": 20_000, "thorough": 60_000}

# Updates
TAIL_DEGREE = 60
TAIL_GRAPHS = (3, 60)

# Confidence
PARTS = 5
RESAMPLE_SHARE = 0.5
FIRM = 0.45
SURE = 0.8
LEAST_REARRANGED = 0.03
