"""The columns of `denoise` and `label-points`, found by the header's names."""

from itertools import permutations

import numpy as np
import pytest

from chaincut_server.graphs.tables import Inputs

POINTS = "x,y\n0,0\n1,0\n2,0\n3,0\n"
NAMED = "id,value\n10,0.5\n30,1.5\n20,2.5\n"


def read(format="csv", **texts):
    return Inputs({role: (role, text.encode()) for role, text in texts.items()}, format, 1000)


def text_of(columns, order, delimiter=","):
    rows = zip(*([name, *columns[name]] for name in order), strict=True)
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "names", ["source target weight id", "From To W kind", "u v cost edge_id", "node1 node2 w id"]
)
@pytest.mark.parametrize("delimiter", ",;\t ")
def test_edges_in_any_order(names, delimiter):
    spare = ["road", "rail"] if "kind" in names else [7, 8]
    columns = dict(zip(names.split(), ([0, 2], [1, 3], [3, 0.5], spare), strict=True))
    for order in permutations(columns):
        edges = read(values="1\n2\n3\n4", edges=text_of(columns, order, delimiter)).tables["edges"]
        assert edges.tolist() == [[0, 1, 3], [2, 3, 0.5]], order


@pytest.mark.parametrize(
    ("values", "edges", "expected"),
    [
        ("1\n2\n3", "# weight,source,target\n3,0,1\n", [[0, 1, 3]]),
        ("1\n2\n3", "left,right,length\n0,1,3\n", [[0, 1, 3]]),
        ("1\n2\n3", ",source_id,target_id\n0,2,1\n", [[2, 1]]),
        (NAMED, "source,target\n20,10\n", [[2, 0]]),
        (NAMED, "source,target\n0,1\n", [[0, 1]]),
        ("city,heat\nRome,3\nOslo,1\nBern,2\n", "Bern,Rome\nOslo,Bern\n", [[2, 0], [1, 2]]),
    ],
)
def test_the_ends_of_edges_are_ids_or_rows(values, edges, expected):
    assert read(values=values, edges=edges).tables["edges"].tolist() == expected


@pytest.mark.parametrize("id", ["id", "ID", "cell_id", "PointID", "Unnamed: 0", "index"])
def test_an_id_is_no_coordinate_and_is_carried_along(id):
    columns = {id: ["007", 900], "x": [1, 2], "note": ["=1+1", '"a, b"'], "label": [5, ""]}
    for order in permutations(columns):
        inputs = read(points=text_of(columns, order), labels=text_of(columns, order))
        assert inputs.tables["points"].tolist() == [1, 2]
        assert inputs.tables["labels"].tolist() == [5, 0]
        carried = {id: columns[id], "note": ["'=1+1", '"a, b"'], "label": [5, 5]}
        kept = [name for name in order if name in (id, "note")]
        assert inputs.write(np.array([5, 5])).decode() == text_of(carried, [*kept, "label"])


def test_one_file_gives_values_and_points_and_keeps_its_layout():
    text = "heat,Größe,x,y\n-1,groß,0,0\n2,klein,1,5\n"
    inputs = read(values=text, points=text)
    assert inputs.tables["values"].tolist() == [-1, 2]
    assert inputs.tables["points"].tolist() == [[0, 0], [1, 5]]
    written = inputs.write(np.array([-0.5, 1.5])).decode("utf-8-sig")
    assert written == "heat,Größe,x,y\n-0.5,groß,0,0\n1.5,klein,1,5\n"


def test_points_are_matched_to_values_by_id():
    inputs = read(values=NAMED, points="x,id\n3,20\n1,10\n2,30\n")
    assert inputs.tables["points"].tolist() == [1, 2, 3]


def test_a_table_of_plain_numbers_gives_plain_numbers():
    assert read(values=",a,b\n0,1,2\n1,3,4\n").write(np.eye(2)) == b"1.0,0.0\n0.0,1.0\n"


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("label\n1\n\n\n2\n", "1 0 0 2"),
        ("\n1\n\n2", "0 1 0 2"),
        ('label\n1.0\n""\n2.0\n""\n', "1 0 2 0"),
        ("1\n\n2\n", "1 0 2 0"),
        ("1\n\n0\n0\n\n2\n\n", "1 0 0 2"),
        ("x,label\n0,\n1,NA\n2,2\n3,1\n", "0 0 2 1"),
        ("id,class\n1,cat\n2,null\n3,None\n4,dog\n", "cat   dog"),
        ("red oak\n\n\nash\n", "red oak   ash"),
        ("0\n-1\n-1\n1\n", "0 -1 -1 1"),
        ("label\n0\n\n\n1\n", "0 -1 -1 1"),
    ],
)
def test_a_blank_label_is_unlabelled(labels, expected):
    inputs = read(points=POINTS, labels=labels)
    written = inputs.write(inputs.tables["labels"].astype(int)).decode()
    assert " ".join(written.replace('""', "").splitlines()) == expected


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"values": NAMED, "edges": "source,target\n10,40"}, "edges: The vertex '40'"),
        ({"values": NAMED, "edges": "p,q,r,s\n0,1,2,3"}, "names source, target and weight"),
        ({"values": NAMED, "points": "id,x\n10,1\n20,2"}, "points: No row has the id '30'"),
        ({"values": "id,x\n1,2\n2,\n3,4"}, "Line 3 lacks a number"),
        ({"values": "id,name\n1,a"}, "no column of numbers"),
        ({"points": NAMED, "labels": "id,label\n11,1"}, "The id '11'"),
        ({"points": NAMED, "labels": "id,label\n10,1\n10,2\n20,1"}, "occurs twice"),
        ({"points": POINTS, "labels": "1\n2\n"}, "2 labels for 4 points"),
        ({"points": POINTS, "labels": "p,q\n1,2\n"}, "which column holds the labels"),
        ({"points": POINTS, "labels": "label\na\nb\na\nb", "format": "npy"}, "write CSV"),
    ],
)
def test_what_cannot_be_told_is_refused(texts, message):
    with pytest.raises(ValueError, match=message):
        read(**texts)
