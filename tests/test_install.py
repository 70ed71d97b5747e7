"""What `make` does about Python, and the lists that must agree with pyproject.toml."""

import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.fixture
def make(tmp_path):
    """Runs make in an empty clone, with only the Pythons that it is given."""
    if not shutil.which("make"):
        pytest.skip("needs make")
    clone, programs = tmp_path / "clone", tmp_path / "bin"
    shutil.copytree(ROOT / "tools", clone / "tools")
    shutil.copy(ROOT / "Makefile", clone)
    programs.mkdir()
    for name in ("make", "sh", "cat"):
        (programs / name).symlink_to(shutil.which(name))

    def run(**pythons):
        for name, minor in pythons.items():
            pretend(programs / name, minor)
        command, env = ["make", ".venv/pyvenv.cfg"], {"PATH": str(programs)}
        return subprocess.run(command, cwd=clone, env=env, capture_output=True, text=True)

    return run


def pretend(path, minor):
    """A Python that claims this version, and whose environments hold a copy of it."""
    path.write_text(f"""#!{sys.executable}
import os, shutil, sys
sys.version_info = (3, {minor})
if sys.argv[1] == "--version":
    print("Python 3.{minor}.0")
elif sys.argv[1] == "-c":
    sys.modules["pip"] = sys.modules["ensurepip"] = os
    exec(sys.argv[2])
else:
    shutil.rmtree(".venv", ignore_errors="--clear" in sys.argv)
    os.makedirs(".venv/bin")
    shutil.copy(__file__, ".venv/bin/python")
    open(".venv/pyvenv.cfg", "w")
""")
    path.chmod(0o755)


def test_make_names_the_python_that_it_needs_and_then_finds_it(make, tmp_path):
    refused = make(python3=9)
    assert refused.returncode
    assert re.search(
        "needs Python 3.11 to 3.14.*python3, which is Python 3.9", refused.stderr, re.S
    )
    assert not (tmp_path / "clone/.venv").exists()
    assert "Python 3.12" in make(**{"python3.12": 12, "python3.14": 14}).stdout
    assert "Making" not in make().stdout


def test_make_replaces_an_environment_that_is_too_old_or_was_moved(make, tmp_path):
    make(python3=11)
    pretend(tmp_path / "clone/.venv/bin/python", 9)
    assert "Making" in make().stdout
    (tmp_path / "clone/.venv/home").write_text("/elsewhere\n")
    assert "Making" in make().stdout


def test_make_and_the_package_accept_the_same_pythons():
    low, high = map(int, re.findall(r"\(3, (\d+)\)", (ROOT / "tools/environment.sh").read_text()))
    accepted = SpecifierSet(PROJECT["requires-python"])
    assert [n for n in range(30) if f"3.{n}.0" in accepted] == list(range(low, high + 1))


def test_every_runtime_dependency_has_a_lower_bound():
    pins = runpy.run_path(str(ROOT / "tools/lowest.py"))["lowest_pins"]()
    assert {Requirement(line).name for line in PROJECT["dependencies"]} <= {
        Requirement(pin).name for pin in pins
    }


def test_the_image_pins_every_dependency_within_its_bounds():
    pins = dict(re.findall(r"(?m)^([\w-]+)==(.+)", (ROOT / "docker/requirements.txt").read_text()))
    for line in (*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["formats"]):
        needed = Requirement(line)
        assert pins[canonicalize_name(needed.name)] in needed.specifier, line


@pytest.mark.skipif(sys.platform != "linux", reason="the condition is made as Linux has it")
def test_a_user_without_a_home_gets_a_folder_where_the_command_runs():
    script = """
import pwd
pwd.getpwuid = {}.__getitem__
from chaincut.segmentation.features.pretrained.weights import weights_folder
from chaincut_server.settings import Settings
print(Settings.data_dir, weights_folder())
"""
    printed = subprocess.check_output([sys.executable, "-c", script], env={}, text=True)
    # Older releases of platformdirs leave the ~ as it is.
    assert printed.replace("~/.local/share/chaincut", "chaincut-data").split()[0] == "chaincut-data"
    assert not Path(printed.split()[1]).is_absolute()
