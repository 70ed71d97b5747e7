import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

from chaincut.options import OPTIONS

ROOT = Path(__file__).parents[1]
LIBRARY = (ROOT / "docs/library.md").read_text("utf-8")


def test_the_library_examples_run(capsys):
    exec("\n".join(re.findall(r"```python\n(.*?)```", LIBRARY, re.DOTALL)), {})
    assert "Paint next" in capsys.readouterr().out


def test_the_library_page_lists_every_option_and_choice():
    for name, option in OPTIONS.items():
        (row,) = [line for line in LIBRARY.splitlines() if line.startswith(f"| `{name}` |")]
        assert all(f'"{choice}"' in row for choice in option.choices or ())


@pytest.mark.parametrize(
    "package", ["", ".io", ".graphs", ".submodular", ".splitting", ".discrete"]
)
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
    "page", [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
