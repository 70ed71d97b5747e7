import csv
import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from pkgutil import resolve_name

import pytest

from chaincut.options import OPTIONS
from docs.tutorials.data import write_nuclei
from tests.release.public_names import PACKAGES

ROOT = Path(__file__).parents[1]
LIBRARY = (ROOT / "docs/library.md").read_text("utf-8")


def blocks(language, text):
    return "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))


def test_the_library_examples_run(capsys):
    exec(blocks("python", LIBRARY), {})
    assert "Paint next" in capsys.readouterr().out


@pytest.mark.slow
def test_the_worked_example_prints_the_true_counts_and_the_command_agrees(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    Path("tutorial-data").mkdir()
    counts = [truth.max() for truth in write_nuclei(Path("tutorial-data/nuclei"))]
    example = (ROOT / "docs/tutorials/library.md").read_text("utf-8")
    exec(blocks("python", example), {})
    assert capsys.readouterr().out == blocks("text", example)

    command = blocks("sh", (ROOT / "docs/tutorials/nuclei.md").read_text("utf-8")).split()
    subprocess.run([sys.executable, "-m", "chaincut_server", *command[1:]], check=True)
    for table in ("nuclei.csv", "results/measurements.csv"):
        rows = csv.DictReader(Path(table).read_text("utf-8-sig").splitlines())
        assert list(Counter(row["image"] for row in rows).values()) == counts


@pytest.mark.slow
def test_the_site_has_every_public_name_and_loads_nothing_from_another_host(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True)
    for module in (f"chaincut{package}" for package in PACKAGES):
        page = (tmp_path / f"reference/{module}.html").read_text("utf-8")
        assert [n for n in resolve_name(module).__all__ if f'id="{module}.{n}"' not in page] == []
    assert "max_iterations" in (tmp_path / "reference/chaincut.html").read_text("utf-8")
    elsewhere = re.compile(r"""(?:\bsrc=|<link[^>]*href=|url\(|@import )["']?(?:https?:)?//""")
    files = [*tmp_path.rglob("*.html"), *tmp_path.rglob("*.css")]
    assert [file for file in files if elsewhere.search(file.read_text("utf-8"))] == []


def test_the_library_page_lists_every_option_and_choice():
    for name, option in OPTIONS.items():
        (row,) = [line for line in LIBRARY.splitlines() if line.startswith(f"| `{name}` |")]
        assert all(f"`{json.dumps(value)}`" in row for value in option.values)


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_is_in_the_manual(package):
    pages = ROOT.glob("docs/*.md")
    words = set(re.findall(r"\w+", " ".join(page.read_text("utf-8") for page in pages)))
    assert f"`chaincut{package}`" in LIBRARY
    assert set(resolve_name(f"chaincut{package}").__all__) <= words


def test_the_table_of_algorithms_names_real_code():
    names = re.findall(r"`(\w+\.[\w.]+)`", (ROOT / "docs/algorithms.md").read_text("utf-8"))
    assert len(names) > 40
    assert all(callable(resolve_name(f"chaincut.{name}")) for name in names)


@pytest.mark.parametrize(
    "page", [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
