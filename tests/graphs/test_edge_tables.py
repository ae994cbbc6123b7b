import pytest

from covns_pymoo import read_graphs
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import GuessWarning

pytestmark = pytest.mark.filterwarnings("error")

SAME_GRAPH = {
    "plain": "source,target,weight\na,b,1.5\nb,c,2\n",
    "no header": "a,b,1.5\nb,c,2",
    "byte-order mark": "\ufeffSource,Target,Weight\r\na,b,1.5\r\nb,c,2\r\n",
    "bare CR": "source,target,weight\ra,b,1.5\rb,c,2\r",
    "doubled CR": "source,target,weight\r\r\na,b,1.5\r\r\nb,c,2\r\r\n",
    "semicolons": "FROM;TO;WEIGHT\na;b;1,5\nb;c;2\n",
    "semicolons, no header": "a;b;1,5\nb;c;2,0\n",
    "pipes, no header": "a|b|1,5\nb|c|2,0\n",
    "spaces and decimal commas": "a b 1,5\nb c 2,0\n",
    "quoted decimal commas": 'source,target,weight\na,b,"1,5"\nb,c,2\n',
    "tabs": "src\tdst\tcount\na\tb\t1.5\nb\tc\t2\n",
    "lined up with tabs": "a\t\tb\t1.5\nb\t\tc\t2\n",
    "lined up with spaces": "  a   b  1.5 \n  b   c  2\n",
    "padding": "source , target , weight \n a , b , 1.5 \nb, c, 2\n",
    "all quoted": '"source","target","weight"\n"a", "b" ,"1.5"\n"b","c","2" \n',
    "title": "Edges from the survey to the archive\n\nsource,target,weight\na,b,1.5\nb,c,2\n",
    "notes": "Report,,\nExported,2024-01-31,\n,,\nsource,target,weight\na,b,1.5\nb,c,2\n",
    "comments": "# from a to b\n% more\n#tight\na b 1.5 # first\n# b z 9\nb c 2\n",
    "header in a comment": "# weight source target\n1.5 a b\n2 b c\n",
    "empty rows": "source,target,weight\n\na,b,1.5\n,,\n   \nb,c,2\n\n\n",
    "empty columns": ",a,b,1.5,\n,b,c,2,\n",
    "extra columns": 'id,weight,note,to_id,from_id\n1,1.5,"x, y",b,a\n2,2,,c,b\n',
    "pandas index": ",source,target,weight\n0,a,b,1.5\n1,b,c,2\n",
    "R row numbers": '"from" "to" "weight"\n"1" "a" "b" 1.5\n"2" "b" "c" 2\n',
    "a pair of titles": "Gene A,Gene B,Score\na,b,1.5\nb,c,2\n",
    "other titles": "Manager,Employee,Weight (h)\na,b,1.5\nb,c,2\n",
    "titles that are also nodes": "a,b,weight\na,b,1.5\nb,c,2\n",
    "Excel's hint": "sep=;\nsource;target;weight\na;b;1.5\nb;c;2\n",
    "units and total": "source,target,weight\n,,kg\na,b,1.5\nb,c,2\nTotal,,3.5\n",
    "a total in German": "source,target,weight\na,b,1.5\nb,c,2\nSumme,,3.5\n",
    "joined files": "\ufeffsource,target,weight\na,b,1.5\n\ufeffsource,target,weight\nb,c,2\n",
    "repeats": "source,target,weight\na,b,1\nb,c,2\na,b,0.5\n",
    "networkx's default": "a b {'color': 'x y', 'weight': 1.5}\nb c {'weight': np.int64(2)}\n",
    "pasted from Markdown": "```csv\nsource,target,weight\na,b,1.5\nb,c,2\n```\n",
}


@pytest.mark.parametrize("text", SAME_GRAPH.values(), ids=SAME_GRAPH)
def test_every_way_to_save_a_table_gives_the_same_graph(read, written, text):
    assert written(read(text)) == "a-b:1.5 b-c:2"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("C# F#\nF# C\n", {}, "C#-F# C-F#"),
        ("#metoo,#blm\n#blm,x\n", {}, "#blm-#metoo #blm-x"),
        ("source,target\n% fat,b\n", {}, "% fat-b"),
        ("1 2\n#2 9\n2 3\n3 4\n", {}, "1-2 2-3 3-4"),
        ('source\ttarget\nAl "Weird" Y\t5\' 3"\n', {}, '5\' 3"-Al "Weird" Y'),
        ("5 9000000000\n", {}, "5-9000000000"),
        ("1 2\t0.5\n2 3\t2\n", {}, "1-2:0.5 2-3:2"),
        ("Jon Snow,Arya Stark\nJon Snow,Sam Tarly\n", {}, "Arya Stark-Jon Snow Jon Snow-Sam Tarly"),
        ("node1,node2\nnode3,node4\n", {}, "node1-node2 node3-node4"),
        ("V1,V2\na,b\n", {}, "a-b"),
        ("user_id,friend_id,count\n1,2,3\n", {}, "1-2:3"),
        ("u v\n1 2\n", {}, "1-2"),
        ("source,target\nhub,core\n1,2\n2,3\n", {}, "1-2 2-3 core-hub"),
        ("hub 1\n2 3\n", {}, "1-hub 2-3"),
        (",0,1,2\n" + "".join(f"{i},5,6,2\n" for i in range(5)), {}, "5-6:10"),
        ("0,1\na,b\n", {}, "a-b"),
        ("the,cat,2\nfrom,to,3\n", {}, "cat-the:2 from-to:3"),
        ("1,2,3\n2,3,1\n3,1,2\n", {}, "1-2:3 1-3:2 2-3"),
        ("source,target,weight\na,b,\n", {}, "a-b"),
        ("source,target\n", {}, ""),
        ("a,b\nb,a\nb,c\n", {}, "a>b b>a b>c"),
        ("a,a\na,a\nb,a\n", {}, "a-a:2 a-b"),
        ("a,b\nb,a\n", {"directed": False}, "a-b:2"),
        ("b,a\n", {"directed": True}, "b>a"),
        ("Source,Target,Type\na,b,Undirected\nb,a,Undirected\n", {}, "a-b:2"),
        ("Source,Target,Type\nb,a,Directed\n", {}, "b>a"),
        ("Source,Target,Type\nb,a,Directed\n", {"directed": False}, "a-b"),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", {}, "a>b b>c c>b"),
        ("Source,Target,Type\na,b,friend\nb,a,kin\n", {}, "a>b b>a"),
        ("# Directed graph: x\n# FromNodeId\tToNodeId\n1\t2\n", {}, "1>2"),
        ("# directed: no\n1\t2\n", {}, "1-2"),
        ("% sym positive\n% 2 2 2\n1 2 3 1100000000\n2 1 1 1100000009\n", {}, "1-2:4"),
        ("% bip unweighted\n1 1\n", {}, "left 1-right 1"),
        ("9 a b x\n9 b c y z\n", {"columns": "time,source,target"}, "a-b b-c"),
        ("x,a,b,2\n", {"columns": ["-", "source", "target", "weight"]}, "a-b:2"),
        ("source,target\na,b\n", {"columns": "source,target"}, "a-b"),
        ("p,Q,r,s\nx,a,b,3\n", {"source": "q", "target": "r", "weight": "s"}, "a-b:3"),
        ("source,target,weight\na,b,-1\n", {"weight": "none"}, "a-b"),
        ("a,1 b,2\n", {"separator": "space"}, "a,1-b,2"),
        ("a;b;1.234,5\nb;c;2 000\n", {}, "a-b:1234.5 b-c:2000"),
        ('a,b,"1,234"\nb,c,0.5\n', {}, "a-b:1234 b-c:0.5"),
        ("a;b;1,234\n", {"decimal": ","}, "a-b:1.234"),
        ("a\tb\t1.234\n", {"decimal": ","}, "a-b:1234"),
        ("a\tb\t1.234\n", {}, "a-b:1.234"),
    ],
)
def test_reads(read, written, text, options, expected):
    assert written(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "g.csv: it is empty"),
        ("# only\n", {}, "nothing in it but"),
        ("a\nb\n", {}, "two columns"),
        ("source,target\na,b\n\nc\n", {}, "g.csv, line 4: the target of the edge is missing"),
        ('source,target\n"a\nb",c\n,d\n', {}, "line 4: the source"),
        ("source,target,weight\na,b,1,5\n", {}, "line 2: 4 cells in a table of 3"),
        ("a,b\nb,c\nc,d,2\n", {}, "line 3: 3 cells"),
        ("a,b\nb,c,2\nc,d,3\n", {}, "line 1: the weight is missing"),
        ('source,target\na,"b\n', {}, "line 2: a quote"),
        ("1 2 1082040961\n", {}, "a weight or a time; give --columns"),
        ("a,b,2019\na,c,2020\n", {}, "a weight or a time"),
        ("1082040961 1 2\n", {}, "--columns time,source,target"),
        ("".join(f"{1000 + 20 * i} {i} {(i + 1) % 30}\n" for i in range(30)), {}, "time,source,target"),
        ("1 1 2 5\n", {}, "--columns"),
        ("a pp b\nb pp c\nc pd a\n", {}, "holds no weights"),
        ("a;b;1,234\nb;c;2\n", {}, "line 1: .*'1,234'.*--decimal"),
        ("a;b;1.234\nb;c;2\n", {}, "--decimal"),
        ("a;b;1,5\nb;c;2.5\n", {}, "line 2: .*decimal mark"),
        ("Id,Label\n1,Ann\n", {}, "--source and --target"),
        ("source,target,source\na,b,c\n", {}, "several columns"),
        ("source,target,count,score\na,b,1,2\n", {}, "'count', 'score' all fit; pick one with --weight"),
        ("source,target\na,b\n", {"weight": "w"}, "no column is named 'w'"),
        ("a,b,1\n", {"columns": "source,target,wieght"}, "did you mean 'weight'"),
        ("a,b\n", {"columns": "source,target,weight"}, "names 3 columns, and the table has 2"),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirectd\n", {}, "line 3: the direction"),
        ("c x\np edge 3 2\ne 1 2\ne 2 3\n", {}, "DIMACS"),
        ('{"nodes": [], "links": []}', {}, "JSON"),
    ],
)
def test_refuses(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize("value", ["-1", "NaN", "inf", "heavy", "1_2", "True"])
@pytest.mark.parametrize("good_rows", [0, 500])
def test_a_bad_weight_is_named_with_its_file_and_line(read, value, good_rows):
    with pytest.raises(InputError, match=rf"g\.csv, line {good_rows + 2}: .*{value}"):
        read("source,target,weight\n" + "a,b,1\n" * good_rows + f"b,c,{value}\n")


@pytest.mark.parametrize("value", ["NaN", "n/a", "#DIV/0!"])
def test_a_bad_weight_does_not_make_the_first_row_a_header(read, value):
    with pytest.raises(InputError, match="line 1"):
        read(f"a,b,{value}\nc,d,1\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("My network\na,b\nb,c\n", "line 1: 'My network' is taken for a title"),
        ("Boss,Aide\na,b\nb,c\n", "if it is a header"),
        ("source,target,hours\na,b,1\nb,c,2\n", "if 'hours' holds them"),
        ("source,target\nZo\u00e9,Zoe\u0301\n", "look alike"),
    ],
)
def test_a_guess_is_never_silent(read, text, message):
    with pytest.warns(GuessWarning, match=message):
        read(text)


MATRICES = {
    "corner left empty": ",a,b,c\na,0,2,0\nb,2,0,1\nc,0,1,0\n",
    "corner with a title": "Ties\nname;a;b;c\na;0;2,0;\nb;2;0;1\nc;;1;0\n",
    "no corner": '"a" "b" "c"\n"a" 0 2 0\n"b" 2 0 1\n"c" 0 1 0\n',
    "rows in another order": ",a,b,c\nc,0,1,0\na,0,2,0\nb,2,0,1\n",
    "no row labels": "a,b,c\n0,2,0\n2,0,1\n0,1,0\n",
    "upper triangle": ",a,b,c\na,,2,0\nb,,,1\nc,,,\n",
    "lower triangle": ",a,b,c\na,-\nb,2,-\nc,0,1,-\n",
}


@pytest.mark.parametrize("text", MATRICES.values(), ids=MATRICES)
def test_matrices(read, written, text):
    assert written(read(text)) == "a-b:2 b-c"


def test_rows_of_a_matrix_are_sources_even_if_nodes_have_the_names_of_columns(read, written):
    assert written(read(",source,target\nsource,0,3\ntarget,0,0\n")) == "source>target:3"


def test_format_settles_a_square_of_numbers(read, written):
    square = "0 1 1\n1 0 1\n1 1 0\n"
    assert written(read(square)) == "0-1 0-2 1-2"
    assert written(read(square, format="edges")) == "0>1 1>0"
    assert written(read("1 2\n0 1\n", format="matrix")) == "0>0 0>1:2 1>1"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b,c\na,0,2,0\nb,2,0,1\n", "line 3: the matrix ends with no row for 'c'"),
        (",a,b,c\na,0,2,0\nb,2,0,1\nc,0,1", "line 4: 2 values"),
        (",a,b\na,0,-2\nb,2,0\n", "line 2: the weight is '-2'"),
        (",x,y,z\na,0,2,0\nb,2,0,1\nc,1,1,1\n", "if this is a matrix"),
    ],
)
def test_a_faulty_matrix(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("header", ["target,weight", "Source,Weight", "weight,from"])
def test_a_header_that_lacks_one_end_is_not_read_as_an_edge(tmp_path, header):
    (tmp_path / "t.csv").write_text(f"{header}\na,1.5\nb,2\n")
    with pytest.raises(InputError, match="source"):
        read_graphs(tmp_path / "t.csv")
