"""A damaged file of any of the less usual kinds gives graphs or our error, and nothing else."""

import io
import json
import random
import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from covns_pymoo import InputError

GRAPH = nx.Graph([("a", "b", {"weight": 2.5}), ("b", "c", {"weight": 1})])
ARRAY = nx.to_numpy_array(GRAPH)
JUNK = [
    *(bytes([byte]) for byte in b'"\n ,-[]{}<*#.0\t\0\x01\x05\x0e\xff'),
    b"",
    b"9" * 11,
    b"1e999",
    b"null",
    b"NaN",
]
BY_YEARS = {"window": "20y", "end": "end", "origin": "2020-01-15"}


def saved(save, *arguments, **named):
    save(content := io.BytesIO(), *arguments, **named)
    return content.getvalue()


VARIABLES = {
    "A": np.stack([ARRAY] * 2),
    "P": {"S": sparse.csc_array(ARRAY), "c": np.array([1, "x"], dtype=object)},
}
SPELLS = """<gexf><graph><nodes><node id="a" start="1"/><node id="b" timestamps="[1, 4]"/>
<node id="c"/></nodes><edges>
<edge source="a" target="b" intervals="[1, 2]; [3, 5)"/><edge source="a" target="c"><spells><spell start="1"
endopen="3"/></spells><attvalues><attvalue for="weight" value="2" start="2" end="4"/></attvalues></edge>
</edges></graph></gexf>"""
SAMPLES = {
    "g.npy": (saved(np.save, np.stack([ARRAY] * 2)), {}),
    "edges.npy": (saved(np.save, np.eye(4, 3)), {"format": "edges"}),
    "g.npz": (saved(np.savez, A=ARRAY, names=list("abc")), {}),
    "g.mat": (saved(scipy.io.savemat, VARIABLES), {}),
    "packed.mat": (saved(scipy.io.savemat, VARIABLES, do_compression=True), {}),
    "links.json": (json.dumps(nx.node_link_data(GRAPH, edges="links")), {}),
    "adjacency.json": (json.dumps(nx.adjacency_data(GRAPH)), {}),
    "g.cyjs": (json.dumps(nx.cytoscape_data(GRAPH)), {}),
    "g.sif": ("a pp b c\nb pd d\ne\n", {"by": "kind"}),
    "g.mpx": (
        "#TYPE multiplex\n#LAYERS\nx,DIRECTED\n#EDGE ATTRIBUTES\nweight,NUMERIC\n#EDGES\na,b,x,2\nb,c,y,1\n",
        {},
    ),
    "both.mpx": ("#TYPE multilayer\n#LAYERS\nx,x,DIRECTED\n#NODES\nc,x\n#EDGES\na,x,b,x\na,x,a,y\n", {}),
    "infomap.net": (
        '*Vertices 2\n1 "a"\n2 "b"\n*Intra\n1 1 2 0.5\n*Inter\n1 1 2\n*Multilayer\n2 1 2 2\n',
        {},
    ),
    "g.adjlist": ("\n".join(nx.generate_multiline_adjlist(GRAPH)), {}),
    "g.lgl": ("# a\nb 2\nc 1\n# b\nc 3\n", {}),
    "spells.gexf": (SPELLS, {"window": 1000}),
    "lasting.csv": ("from,to,start,end\na,b,2020-01-01,2020-03-15\nb,c,2020-02-01,\n", BY_YEARS),
    "counted.csv": ("from,to,start,end\na,b,1,5\nb,c,2.5,7\n", {"window": 1000, "end": "end", "origin": 0}),
    "extended.csv": ("layer1,node1,layer2,node2,weight\n1,a,1,b,1\n1,a,2,a,1\n2,a,2,c,1\n", {"by": "layer"}),
    "cytoscape.csv": ("interaction,name,shared name\npp,a (pp) b,a (pp) b\npd,b (pd) c,b (pd) c\n", {}),
    "neo4j.csv": (":START_ID(A),:END_ID(B),weight:int\n1,1,2\n1,2,3\n", {}),
    "pivot.csv": ("n,a,b,Total\na,,2,2\nb,3,1,4\nTotal,3,3,6\n", {}),
    "r.txt": ('"V1" "V2" "V3"\n"1" NA 2 0\n"2" 2 NA 1\n"3" 0 1 NA\n', {}),
    "bare.csv": (",2.0,3.0\n,,4.0\n,,\n", {}),
    "forced.txt": ("0 2 3\n2 0 4\n3 4 0\n", {"format": "matrix"}),
}


def damaged(sample, seed):
    rng, content = random.Random(seed), bytearray(sample.encode() if isinstance(sample, str) else sample)
    for _ in range(rng.randint(1, 3)):
        at, junk = rng.randrange(len(content) + 1), rng.choice(JUNK)
        if rng.random() < 0.2:
            junk = content[rng.randrange(len(content) + 1) :][: rng.randint(1, 20)]
        content[at : at + rng.choice([0, 1, 5, *[len(junk)] * 4, len(content)])] = junk
    return bytes(content)


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=40)
@given(st.integers(0, 10**9))
def test_a_garbled_file_is_read_or_refused_by_name(read_all, name, seed):
    sample, options = SAMPLES[name]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            family = read_all(damaged(sample, seed), name, **options)
        except InputError as error:
            assert name in str(error)
        else:
            assert family
            assert all(graph.n_nodes < 20 for graph in family.values())
