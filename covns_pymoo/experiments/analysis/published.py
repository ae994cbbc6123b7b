"""The figures of Tables II and III of the paper, to print beside ours.

E. Osaba, E. Villar-Rodriguez and J. Del Ser, "A Coevolutionary Variable Neighborhood Search Algorithm
for Discrete Multitasking (CoVNS): Application to Community Detection over Graphs".
"""

from typing import NamedTuple

CREDIT = "Published figures: Osaba, Villar-Rodriguez and Del Ser."
SCENARIOS = ("OI", "UI")
ALGORITHMS = ("CoVNS", "pVNS", "sVNS")


class Modularity(NamedTuple):
    """Thousandths of Q over 20 runs, on the graphs of 50, 55 ... 100 nodes."""

    mean: tuple[int, ...]
    best: tuple[int, ...]
    std: tuple[int, ...]


class Standing(NamedTuple):
    """A Friedman rank, with Holm's test against CoVNS."""

    rank: float
    p: float = float("nan")
    p_holm: float = float("nan")


TABLE_II = {
    ("OI", "CoVNS"): Modularity(
        mean=(330, 322, 342, 311, 291, 301, 276, 256, 247, 252, 230),
        best=(365, 354, 379, 348, 324, 328, 302, 282, 272, 283, 271),
        std=(22, 25, 26, 23, 24, 21, 17, 15, 15, 20, 22),
    ),
    ("OI", "pVNS"): Modularity(
        mean=(322, 294, 280, 252, 224, 224, 200, 179, 172, 165, 157),
        best=(360, 337, 305, 302, 243, 255, 218, 198, 197, 191, 174),
        std=(22, 24, 21, 24, 10, 15, 10, 8, 13, 11, 9),
    ),
    ("OI", "sVNS"): Modularity(
        mean=(319, 286, 290, 260, 229, 226, 205, 189, 169, 172, 160),
        best=(344, 307, 318, 284, 254, 271, 221, 202, 198, 193, 171),
        std=(14, 16, 24, 18, 132, 20, 12, 10, 12, 9, 8),  # 132 is as printed
    ),
    ("UI", "CoVNS"): Modularity(
        mean=(299, 279, 287, 251, 227, 231, 205, 180, 169, 168, 164),
        best=(325, 325, 316, 270, 257, 262, 247, 200, 193, 186, 194),
        std=(15, 25, 20, 15, 15, 17, 21, 12, 10, 10, 12),
    ),
    ("UI", "pVNS"): Modularity(
        mean=(323, 282, 270, 243, 226, 222, 201, 183, 167, 169, 163),
        best=(369, 317, 293, 284, 245, 259, 228, 203, 196, 193, 183),
        std=(19, 19, 16, 20, 9, 18, 10, 15, 12, 10, 14),
    ),
    ("UI", "sVNS"): Modularity(
        mean=(322, 295, 280, 258, 219, 217, 201, 203, 166, 162, 152),
        best=(375, 340, 317, 299, 270, 250, 223, 224, 189, 177, 177),
        std=(27, 25, 19, 21, 21, 19, 13, 11, 12, 10, 12),
    ),
}

TABLE_III = {
    ("OI", "CoVNS"): Standing(1.0),
    ("OI", "pVNS"): Standing(2.7273, 0.000051, 0.000102),
    ("OI", "sVNS"): Standing(2.2727, 0.002838, 0.002838),
    ("UI", "CoVNS"): Standing(1.7273),
    # The paper prints these two unadjusted p-values the other way round, which its own ranks rule out.
    ("UI", "pVNS"): Standing(2.0455, 0.455545, 0.481909),
    ("UI", "sVNS"): Standing(2.2273, 0.240955, 0.481909),
}
