"""Bounds that turn an absurd input into a quick refusal instead of a full memory."""

from covns_pymoo.errors import InputError

MAX_DECLARED_NODES = 10_000_000
MAX_UNLISTED_NODES = 1_000_000
MAX_PARQUET_ROWS = 500_000_000
MAX_GRAPHS = 100_000
MAX_WINDOW_EDGES = 200_000_000
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_PACKING_RATIO = 200
ALWAYS_UNPACKED_BYTES = 128 * 2**20


def check_declared_nodes(count: int, length: int) -> None:
    """Each node costs time and memory, so beyond a million the `length` of the file must account for them."""
    if count > (limit := min(MAX_UNLISTED_NODES + length, MAX_DECLARED_NODES)):
        raise InputError(f"the file declares {count:,} nodes; the limit for one of its size is {limit:,}")


def check_graph_count(count: int) -> None:
    if count > MAX_GRAPHS:
        raise InputError(f"this would make {count:,} graphs; the limit is {MAX_GRAPHS:,}")


def check_unpacked_size(unpacked: int, packed: int) -> None:
    """Real edge lists pack about fivefold and sparse matrices a hundredfold; a bomb does far better."""
    limit = min(max(ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * packed), MAX_UNPACKED_BYTES)
    if unpacked > limit:
        raise InputError(f"it unpacks to more than {limit // 2**20:,} MiB; if that is right, unpack it first")
