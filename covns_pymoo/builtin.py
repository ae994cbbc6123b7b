"""The names that come with the package: name -> ("module:attribute", what it is).

They are strings so that a name costs nothing until it is used. A leading dot is this package.
"""

PROBLEMS = {
    "communities": (".problems.community:CommunityDetection", "modularity of one graph"),
    "oi": (".problems.scenarios:ordered_incremental", "the paper's growing graphs, nodes in order"),
    "ui": (".problems.scenarios:unordered_incremental", "the paper's growing graphs, nodes reordered"),
    "tsp": (".problems.tsp:TSP", "travelling salesman, from points or a TSPLIB file"),
    "qap": (".problems.qap:QAP", "quadratic assignment, from matrices or a QAPLIB file"),
    "max-cut": (".problems.maxcut:MaxCut", "maximum cut, from a graph or a Gset file"),
    "tsp-family": (".problems.families:tsp_family", "generated TSPs that share most cities"),
    "qap-family": (".problems.families:qap_family", "generated QAPs that share most flows"),
    "continuous-family": (".problems.families:continuous_family", "generated functions with close optima"),
    "continuous-pair": (".problems.families:continuous_pair", "generated pairs like those of CEC 2017"),
    "cec17": (".problems.cec17:cec17", "a case of the CEC 2017 multitask suite, from its data"),
    "wcci20": (".problems.wcci20:wcci20", "a pair of the WCCI 2020 multitask suite, from its data"),
    "wcci20-many": (".problems.wcci20:wcci20_many", "50 tasks of the WCCI 2020 suite, from its data"),
}

OBJECTIVES = {
    "modularity": (".problems.objectives:Modularity", "more weight inside than the degrees predict"),
    "cpm": (".problems.objectives:ConstantPotts", "constant Potts model: denser than the resolution"),
    "signed": (".problems.objectives:SignedModularity", "modularity with negative weights"),
    "signed-asymmetric": (".problems.objectives:AsymmetricModularity", "where negative ones count less"),
    "bipartite": (".problems.objectives:BipartiteModularity", "modularity for two kinds of node"),
}

MODELS = {
    "communities": (
        ".communities.model.models:Model",
        "for track: groups that are dense inside, and last",
    ),
    "roles": (".communities.model.models:RoleModel", "for track: groups whose members link alike"),
}

OPERATORS = {
    "ce": (".operators.moves:CE", "move: nodes change to existing communities"),
    "ce1": (".operators.moves:CE1", "move: CE on one node"),
    "ce3": (".operators.moves:CE3", "move: CE on three nodes"),
    "cc": (".operators.moves:CC", "move: nodes change community and may open one"),
    "cc1": (".operators.moves:CC1", "move: CC on one node"),
    "cc3": (".operators.moves:CC3", "move: CC on three nodes"),
    "descent": (".operators.search:Descent", "move: multilevel descent on modularity"),
    "shake": (".operators.search:Shake", "move: break up adjacent communities and solve them again"),
    "heat": (".operators.search:Heat", "move: cooling sweeps of node moves"),
    "regroup": (".operators.search:Regroup", "move: forget the communities and descend from their blocks"),
    "2-opt": (".operators.permutations:TwoOpt", "move: reverse a stretch of a permutation"),
    "or-opt": (".operators.permutations:OrOpt", "move: take up to three items elsewhere"),
    "tour-kick": (".operators.permutations:TourKick", "move: double bridge, then 2-opt and Or-opt descent"),
    "swap": (".operators.permutations:Swap", "move: swap the places of two items"),
    "swap-kick": (".operators.permutations:SwapKick", "move: several random swaps, then descent"),
    "inversion": (
        "pymoo.operators.mutation.inversion:InversionMutation",
        "move: pymoo's, reverses a stretch",
    ),
    "ox": ("pymoo.operators.crossover.ox:OrderCrossover", "crossover: pymoo's order crossover"),
    "erx": ("pymoo.operators.crossover.erx:EdgeRecombinationCrossover", "crossover: pymoo's, keeps edges"),
    "overlay": (".operators.search:OverlayCrossover", "crossover: keep together what both parents do"),
    "label-repair": (".operators.labels:LabelRepair", "repair: keep constraints, and renumber labels"),
    "label-sampling": (".operators.labels:LabelSampling", "sampling: random partitions"),
    "leiden-sampling": (".operators.search:DescentSampling", "sampling: partitions found by descent"),
    "pull": (".operators.migration:Pull", "migration: each deme takes the best of random others"),
    "push": (".operators.migration:Push", "migration: each deme sends its best to one other"),
    "adaptive": (".operators.migration:Adaptive", "migration: prefers the sources that have helped"),
    "portfolio": (".algorithms.demes.portfolio:Portfolio", "deme: several, of which the better gets more"),
    "labels": (".operators.transfer:LabelTransfer", "transfer: partitions"),
    "permutation": (".operators.transfer:PermutationTransfer", "transfer: orders of items"),
    "tour": (".operators.transfer:TourTransfer", "transfer: tours, with cheapest insertion"),
    "assignment": (".operators.transfer:AssignmentTransfer", "transfer: one place for each item"),
    "real": (".operators.transfer:RealTransfer", "transfer: bounded reals"),
    "integer": (".operators.transfer:IntegerTransfer", "transfer: bounded integers"),
    "values": (".operators.transfer:ValueTransfer", "transfer: a fixed number of labels, as they are"),
    "binary": (".operators.transfer:BinaryTransfer", "transfer: bits"),
}

ALGORITHMS = {
    "covns": (".algorithms.covns:CoVNS", "the paper's coevolutionary VNS"),
    "memetic-covns": (".algorithms.presets:MemeticCoVNS", "CoVNS with memetic demes, for communities"),
    "continuous-covns": (".algorithms.presets:ContinuousCoVNS", "CoVNS with CMA-ES and SHADE, for reals"),
    "discrete-covns": (".algorithms.discrete:DiscreteCoVNS", "CoVNS with annealing and grafting, compiled"),
    "pvns": (".algorithms.presets:PVNS", "the paper's baseline pVNS"),
    "svns": (".algorithms.presets:SVNS", "the paper's baseline sVNS"),
    "mfea": (".algorithms.mfea:MFEA", "multifactorial evolution"),
    "mfea2": (".algorithms.mfea2:MFEA2", "MFEA-II, which learns its transfer rates"),
    "mfea-published": (".algorithms.mfea:PublishedMFEA", "MFEA with its authors' settings"),
    "mfea2-published": (".algorithms.mfea2:PublishedMFEA2", "MFEA-II with its authors' settings"),
    "mtes-kg": (".algorithms.mtes_kg:MTESKG", "a CMA-ES for each task, with samples guided by the others"),
    "vns": (".algorithms.vns:VNS", "deme: variable neighbourhood search"),
    "memetic-vns": (".algorithms.memetic:MemeticVNS", "deme: memetic search for communities"),
    "cmaes": (".algorithms.cmaes:CMAES", "deme: CMA-ES with restarts, for real variables"),
    "shade": (".algorithms.shade:SHADE", "deme: adaptive differential evolution, for real variables"),
    "ga": ("pymoo.algorithms.soo.nonconvex.ga:GA", "deme: pymoo's genetic algorithm"),
    "de": ("pymoo.algorithms.soo.nonconvex.de:DE", "deme: pymoo's differential evolution"),
    "pso": ("pymoo.algorithms.soo.nonconvex.pso:PSO", "deme: pymoo's particle swarm"),
    "es": ("pymoo.algorithms.soo.nonconvex.es:ES", "deme: pymoo's evolution strategy"),
    "brkga": ("pymoo.algorithms.soo.nonconvex.brkga:BRKGA", "deme: pymoo's biased random-key GA"),
    "nsga2": ("pymoo.algorithms.moo.nsga2:NSGA2", "deme: pymoo's NSGA-II, for several objectives"),
    "nsga3": (".algorithms.reference_directions:NSGA3", "deme: pymoo's NSGA-III, for many objectives"),
    "moead": (".algorithms.reference_directions:MOEAD", "pymoo's MOEA/D, for one task at a time"),
}

# Classes that hand their keywords to something other than a base class.
FORWARDS = {"pymoo.algorithms.soo.nonconvex.de:DE": "pymoo.algorithms.soo.nonconvex.de:Variant"}
