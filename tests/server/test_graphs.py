"""`chaincut denoise`, `chaincut label-points` and their routes, beside the library."""

import io
import json

import numpy as np
import pytest

from chaincut import Graph, fused_lasso
from chaincut.graphs import Labelling
from chaincut_server.cli import main
from chaincut_server.graphs.tables import Inputs

RNG = np.random.default_rng(0)
POINTS = RNG.normal(size=(60, 2)) + np.repeat([[0, 0], [9, 0]], 30, axis=0)
VALUES = RNG.random((60, 2))
LABELS = np.zeros(60, int)
LABELS[[0, 59]] = 7, 300
EDGES = np.column_stack([RNG.integers(0, 60, (90, 2)), RNG.random(90)])


def csv(table):
    file = io.BytesIO()
    np.savetxt(file, table, delimiter=",")
    return file.getvalue()


def npy(table):
    file = io.BytesIO()
    np.save(file, table)
    return file.getvalue()


def read_table(text):
    return Inputs({"values": ("values", text)}, "csv", 100).tables["values"]


@pytest.fixture
def both(user, tmp_path):
    """Runs a task by REST and as a command, and gives the file that both wrote."""

    def run(task, files, format, **options):
        answer = user.http.post(f"/{task}", files=files, data={"format": format, **options})
        assert answer.status_code == 200, answer.text
        assert json.loads(answer.headers["Chaincut-Progress"])["converged"]
        words = [task, "-o", str(tmp_path / f"out.{format}")]
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
            is_flag = task == "denoise" and name != "values"
            words += [f"--{name}"] * is_flag + [str(tmp_path / name)]
        assert main(words + [f"--{name}={value}" for name, value in options.items()]) == 0
        assert (tmp_path / f"out.{format}").read_bytes() == answer.content
        file = io.BytesIO(answer.content)
        return np.load(file) if format == "npy" else np.loadtxt(file, delimiter=",")

    return run


@pytest.mark.slow
def test_denoising_agrees_with_the_library(both):
    found = both("denoise", {"values": csv(VALUES), "edges": csv(EDGES)}, "csv", weight=0.1)
    graph = Graph(60, EDGES[:, :2], 0.1 * EDGES[:, 2])
    assert np.array_equal(found, fused_lasso(graph, VALUES).solution)

    files = {"values": npy(VALUES[:, 0]), "points": npy(POINTS)}
    found = both("denoise", files, "npy", neighbours=3, weight=0.1, method="fista")
    graph = Graph.nearest_neighbours(POINTS, neighbours=3, weight=0.1)
    assert np.array_equal(found, fused_lasso(graph, VALUES[:, 0], method="fista").solution)

    cube = VALUES.reshape(4, 5, 6)
    found = both("denoise", {"values": npy(cube)}, "npy", weight=0.05)
    assert np.array_equal(found, fused_lasso(Graph.grid(cube.shape, 0.05), cube).solution)


def test_labelling_agrees_with_the_library(both):
    found = both("label-points", {"points": csv(POINTS), "labels": csv(LABELS)}, "csv")
    expected = Labelling.from_labels(Graph.nearest_neighbours(POINTS), LABELS).solve().labels
    assert found.tolist() == expected.tolist() == [7] * 30 + [300] * 30


def test_ids_and_class_names_come_back_by_rest_and_from_the_command(user, tmp_path):
    points = "y,id,x\n" + "".join(
        f"{y},{900 * (n % 7) + n},{x}\n" for n, (x, y) in enumerate(POINTS)
    )
    files = {"points": points, "labels": "class,id\nright,2759\nleft,0\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    paths = [str(tmp_path / name) for name in (*files, "out.csv")]
    assert main(["label-points", *paths[:2], "-o", paths[2]]) == 0
    rows = [f"{900 * (n % 7) + n},{'left' if n < 30 else 'right'}" for n in range(60)]
    assert (tmp_path / "out.csv").read_text().split() == ["id,label", *rows]
    assert user.http.post("/label-points", files=files).text.split() == ["id,label", *rows]


@pytest.mark.parametrize(
    "text",
    [
        b"0.5,-2\n3,4e1",
        "\ufeffx,y\r\n0.5, \u22122\r\n\r\n3,40\r\n,\r\n".encode(),
        "x\ty\r0,5\t-2\r3\t40\r".encode("utf-16"),
        "sep=;\nGröße;y;\n0,5;-2;\n3;40;\n".encode("cp1252"),
        b"# points\n  0.5   -2 # first\n  3  40\n",
        b",0,1\n0,0.5,-2\n1,3,40\n",
        b'"","a, b","c"\n"1","0,5",-2\n"2",3,40\n',
    ],
)
def test_tables_as_people_save_them(text):
    assert read_table(text).tolist() == [[0.5, -2], [3, 40]]


@pytest.mark.parametrize("row", [b",", b";", b'"",""', b'""'])
def test_a_row_of_empty_cells_is_refused_since_skipping_it_would_shift_the_vertices(row):
    with pytest.raises(ValueError, match="values: Line 2 has only empty cells"):
        read_table(b"1,2\n%s\n3,4\n" % row)
    assert read_table(b"1,2\n\n3,4\n%s\n" % row).tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("files", "fields", "message"),
    [
        ({"values": b""}, {}, "values: The table has no rows"),
        ({"values": b"1,2\n3\n"}, {}, "Line 2 has 1 columns"),
        ({"values": b"1\n2\nthree\n"}, {}, "Line 3 holds 'three'"),
        ({"values": b"#DIV/0!\n2\n"}, {}, "Line 1 holds '#DIV/0!'"),
        ({"values": b"n\n1,234\n5\n"}, {}, "decimals or thousands"),
        ({"values": b"1\nnan\n"}, {}, "finite"),
        ({"values": b"\x89PNG\0\0"}, {}, "neither a table"),
        ({"values": npy(VALUES)[:200]}, {}, "damaged or truncated"),
        ({"values": npy(np.array(["a"]))}, {}, "real numbers"),
        ({"values": npy(np.ones((0, 2))), "points": npy(np.ones((0, 2)))}, {}, "no rows"),
        ({"values": npy(np.ones((2, 2, 2)))}, {}, "write npy"),
        ({"values": b"1\n2", "edges": b"0,2"}, {}, "from 0 to 1"),
        ({"values": b"1\n2", "edges": b"0,1,-1"}, {}, "negative"),
        ({"values": b"1\n2", "points": csv(POINTS)}, {}, "shape (60,)"),
        ({"values": b"1\n2", "points": b"1\n2", "edges": b"0,1"}, {}, "not both"),
        ({"values": b"1\n2"}, {"weight": "-1"}, "weight must"),
    ],
)
def test_bad_input_is_refused_alike(user, tmp_path, capsys, files, fields, message):
    answer = user.http.post("/denoise", files=files, data=fields)
    assert answer.status_code == 422
    assert message in answer.json()["detail"]

    words = ["denoise", str(tmp_path / "values"), "-o", str(tmp_path / "out.csv")]
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
        words += [f"--{name}={tmp_path / name}"] * (name != "values")
    assert main(words + [f"--{name}={value}" for name, value in fields.items()]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()


def test_the_command_keeps_its_input(tmp_path, capsys):
    path = tmp_path / "values.csv"
    path.write_bytes(b"1\n2\n")
    assert main(["denoise", str(path), "-o", str(path)]) == 1
    assert "overwritten" in capsys.readouterr().err
    assert path.read_bytes() == b"1\n2\n"


@pytest.mark.slow
def test_the_servers_limits_and_token_apply(start_server, visit):
    limits = {"upload-bytes": 9000, "pixels": 700, "pixel-classes": 1500, "iterations": 2}
    flags = [f"--max-{name}={limit}" for name, limit in limits.items()]
    server = start_server("--token=a-long-enough-secret", *flags, until="healthz")
    user = visit(server, Authorization="Bearer a-long-enough-secret")
    line, zeros = {"values": csv(VALUES[:, 0])}, np.zeros((60, 9), np.uint8)
    for task, files, fields, message in [
        ("denoise", {"values": b"1\n" * 5000}, {}, "--max-upload-bytes"),
        ("denoise", {"values": b"1\n" * 701}, {}, "701 numbers"),
        ("denoise", line, {"max_iterations": 3}, "--max-iterations"),
        ("denoise", line, {"preconditioner": "matroid"}, "matroid"),
        ("denoise", {**line, "points": npy(zeros)}, {}, "pairs of points"),
        ("label-points", {"points": npy(POINTS), "labels": npy(np.arange(60))}, {}, "channels"),
    ]:
        answer = user.http.post(f"/{task}", files=files, data=fields)
        assert answer.status_code == 413
        assert message in answer.json()["detail"]
    answer = user.http.post(
        "/denoise", files=line, data={"method": "pg", "preconditioner": "none", "tolerance": 0}
    )
    assert json.loads(answer.headers["Chaincut-Progress"])["iterations"] == 2
    assert visit(server).http.post("/denoise", files=line).status_code == 401
