"""The numbers that shape an answer of `track`, or a verdict of held-out pairs.

docs/model.md states the method. Limits on memory and work stand beside the code that they limit.
"""

# Time scales
SWITCH_PRICE = 4.0  # times its description, for a new partition within a kind,
LAYER_SWITCH_PRICE = 1.0  # and that among layers
GRAFT_PRICES = (1.0, 2.0)  # likewise for a piece of a graph's own partition, and of its finer one
LAYER_FACTOR = 2.5  # on those among layers, which have a usual partition
HIGH_RESOLUTION = 2.5  # the least for that finer partition
LEAST_UNEXPLAINED = 0.05  # the share of a graph's variance that any groups are taken to leave
BEAM = 3  # paths that may switch at a graph
ALIKE = 0.05  # the share of a description that another partition of its kind saves
LEAST_NATS = 5  # partitions with shorter descriptions cannot be told apart
RECENT = 30  # partitions that a new one is compared with
MOST_SUMMED_EDGES = 2_000_000  # in a stretch,
ALWAYS_SUMMED = 4  # unless it has no more than so many graphs
LARGE_SUM = 100_000  # edges, from which a stretch may start from a longer one's partition
LEIDEN_PASSES = 2
FINER_AT_FIRST = 1.25  # the factor on the resolution in a first pass
RESTARTS = 3  # the most of Leiden's method on a stretch that is taken
AS_GOOD = 0.005  # the share of a score by which a restart may differ from the best, and confirm it
NEAR = 1.5  # the factor on the resolution within which the stretches are not sought again
DIRECTIONS = 12  # eigenvectors on which graphs are compared
DRIFT_LEVEL = 0.001  # the p-value from which graphs count as drifting in time

# Held-out pairs
FOLDS = 7
FEWEST_FOLDS = 2  # that choose the settings,
FEWEST_PROBED = 8  # and the fewest graphs
FIRST_LOOK = (4000, 1, 2)  # the held-out edges, fewest folds and fewest graphs that may be enough
ENOUGH_EDGES = 300_000  # in a sum of graphs for that look, or for a trial of roles,
ENOUGH_DEGREE = 30  # if they give it this mean degree
EDGES_FOR_A_GRAPH = 500  # held out for one graph's evidence, if it has so many
REFERENCE_PAIRS = (1500, 150_000)  # stand for the pairs of a fold: the least for a probe, and those for all
REFERENCE_FOR_AN_EDGE = 50  # the most of those for each held-out edge
LEAST_IMPUTED = 0.2  # of the mean weight. A held-out pair with a lower prediction stays empty
SCORING_POWER = 0.5  # edges count by their weight to this power
HIGHEST_POWER = 2.0  # of τ
SIGNIFICANT = 4.0  # standard errors for a verdict
DECISIVE = 2.0  # standard errors by which one of two is clearly the better
SLIGHT = 0.002  # less evidence is no structure, however many edges show it
CLEAR = 0.08  # "no structure" needs enough edges for this much evidence to have shown
POOR = 0.3  # of the usual evidence. A graph that surely has less may have groups of its own

# The choice of settings
RESOLUTIONS: tuple[float, ...] = (0.35, 0.5, 0.7, 1.0, 1.1, 1.2, 1.5, 2.0, 3.0, 5.0, 8.0, 13.0)
RESOLUTIONS += tuple(20.0 * 1.6**n // 1 for n in range(10))
WEIGHT_POWERS = (0.0, 0.5, 1.0)
PATIENCE = 3  # steps along a grid without a gain
FAR_WORSE = 0.9  # a setting that clearly has less than this share of the best score ends that walk
MARGIN = 0.03  # the share of the score within which settings count as equal
CRUMB = 0.15  # of the mean size. A smaller community does not count towards `n_communities`

# Roles
ROLE_COUNTS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32)
USUAL_ROLES = 3  # where their choice begins
MANY_ROLES = 8  # at least so many are tried beside communities
ROLE_MARGIN = 0.05  # the margin for their number. In a sum, movers pass for one more role that gains less
ROLE_ATTEMPTS = 4
ITERATIONS = 10  # of the power method, k-means, EM and Newton's method
ACROSS = 2.0  # the factor by which two roles deal more with each other than inside
LEAST_ACROSS = 0.15  # the share of the weight between such roles from which "auto" takes roles

# Memory, and layers through time
FEWEST_REPEATS = 0.1  # the share of repeats from which memory is considered
FEWEST_REPEATED = 20  # ties inside groups, and between them, to compare how they repeat
LEAST_NEWS = 0.07  # a repeat that tells less than this share of a new tie calls for memory
MOST_TRIED_ALONE = 12  # layers, the largest first
PRIOR_LAYER_EDGES = 5  # draw a layer's factor towards 1
FAINTEST = 0.05  # ties that would count for less are left out

# Correlations
NEARLY_COMPLETE = 0.9  # the share of the pairs from which any weights may be correlations
LEAST_TRANSITIVITY = 0.1  # of the residuals, from which they are
PROMINENT = 4.0  # the ratio of leading eigenvalues from which one bare matrix can show its groups
LEAST_OVERLAP = 0.04  # bare matrices with more noise in common overlap
MOSTLY_THE_SAME = 0.5  # the likeness of residuals that no real detail explains
REDUNDANCY = 2.0  # how many times over correlations say the same thing
ALIKENESS = 0.25  # the correlation of the noise on a node's edges to two members of one group
FEW_TIMES = 25  # with fewer independent times in a graph, a sure joint move gets a warning

# Priors
PRIOR_EDGES = 50  # the strength of that on rates
SIZE_POWER = 0.5  # how much denser small groups are expected to be
PRIOR_MEMBERS = 0.5  # the strength of that on shares
PRIOR_MOVES = 5  # and of that on moves
FITTED_COUPLINGS = (0.1, 0.99)  # between these, the chance of staying is as it is fitted

# Sweeps
CANDIDATES = 16  # groups that a node considers
STRETCH = 24  # a longer path is redrawn in parts
BATCHES = 32  # the fewest batches of nodes in a sweep, if there are so many nodes
STRAYS = 0.25  # where a group has less than this of its largest share of the nodes, it is not merged
NEGLIGIBLE = 0.01  # of the labels that a sweep draws anew. A sweep that regroups fewer is quiet
FEW_EDGES = 1000  # in a community of one graph. With more, fewer quiet sweeps are needed
STEADY = 0.01  # the burn-in can end once a sweep changes the number of moves by less
SETTLED = 0.98  # a node whose labels all have this chance is drawn again only under new rates
KNOWN = 0.1  # over the most samples. They end once a few more change less than that share of the answer
REFIT_EVERY = 5  # samples from one fit of the rates to the next

# Work, by effort
HELD_OUT_EDGES = {"fast": 4000, "normal": 20_000, "thorough": 60_000}  # behind the choice of settings
EPOCHS = {"fast": 2, "normal": 4, "thorough": 40}  # of a search by CoVNS
SWEEPS = {"fast": (8, 20, 6), "normal": (20, 50, 8), "thorough": (60, 200, 20)}  # burn-in, samples, quiet
REPLICATES = {"fast": 5, "normal": 10, "thorough": 20}  # the most

# Updates
TAIL_DEGREE = 60  # the edges of a typical node in the old graphs that are drawn again
TAIL_GRAPHS = (3, 60)  # the fewest and the most of those graphs

# Confidence
PARTS = 5  # a replicate leaves out one of so many parts of the pairs
PLAIN_REPLICATE = (6, 2, 1)  # its burn-in, samples and quiet sweeps,
REGROUPING_REPLICATE = (10, 2, 6)  # and those where the answer's sweeps merged or split groups
FIRST_REPLICATES = 4  # tell how many are needed
VOTE_ERROR = 0.08  # the standard error of a node's confidence, as a root mean square, that is enough
RESAMPLE_SHARE = 0.5  # the size of the resample of the held-out pairs that chooses its settings
FIRM = 0.45  # where a graph's groups come back less than this, all its nodes are less sure
SURE = 0.8  # from this confidence a node or a move is shown and counted as sure
BELIEVED = 0.5  # and from this an event, a change point or an unusual graph is listed

# Overlaps
OVERLAPPING = 0.05  # the prior odds that a node is in a second group
LEAST_BELONGING = 0.15  # to each of its two groups, where an outsider has 0 and a member 1

# Unusual graphs
RARE = 0.5  # a kind that has no more than this share of the graphs of the commonest
UNLIKE = 0.2  # the ARI between neighbours below which `detect` looks for other kinds
LEAST_TURNOVER = 0.25  # the share of the nodes that are replaced

# Subjects
SAME_GROUP = 0.5  # the cosine of their members from which groups of two subjects can have one id

# Moves and absences
FEWEST_MOVERS = 4  # nodes that make a joint move
LEAST_REARRANGED = 0.03  # the share of the nodes that a change point moves at least
LONGEST_ABSENCE = 100  # graphs for which a node that is away stays a member
USUAL_ABSENCE = 0.1  # at the ends of a family, it stays as long as this share of the nodes has ever been away
