import pytest

from covns_pymoo.graphs.family import read_graphs


@pytest.fixture(scope="session")
def links():
    """A graph as {(source, target): weight}, with the ends of an undirected edge in a frozenset."""

    def links(graph):
        pair = tuple if graph.directed else frozenset
        return {pair((graph.nodes[a], graph.nodes[b])): w for a, b, w in zip(*graph.edges(), strict=True)}

    return links


@pytest.fixture(scope="session")
def written(links):
    """A graph of plain names as text, such as "a-b:2 b-c" or "a>b"."""

    def written(graph):
        return " ".join(
            sorted(
                (">".join(ends) if graph.directed else f"{min(ends)}-{max(ends)}") + f":{w:g}" * bool(w != 1)
                for ends, w in links(graph).items()
            )
        )

    return written


@pytest.fixture(scope="session")
def read_all(tmp_path_factory):
    """The family in a file with this content."""
    folder = tmp_path_factory.mktemp("read")

    def read_all(content, name="g.csv", **options):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graphs(path, **options)

    return read_all


@pytest.fixture(scope="session")
def read(read_all):
    """The one graph in a file with this content."""

    def read(content, name="g.csv", **options):
        [graph] = read_all(content, name, **options).values()
        return graph

    return read
