"""Runs the tests with every runtime dependency at the lower bound that pyproject.toml gives it.

    python3.11 tools/lowest.py [arguments for pytest]

The environment is kept in build/lowest. Bounds that contradict each other fail the install.
"""

import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
RUNTIME_EXTRAS = ("cluster", "dicom-seg", "formats")


def lowest_pins() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = (line for extra in RUNTIME_EXTRAS for line in project["optional-dependencies"][extra])
    pins = []
    for requirement in (*project["dependencies"], *extras):
        if not (bound := re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement)):
            raise ValueError(f"{requirement} has no lower bound")
        pins.append(f"{bound[1]}=={bound[2]}")
    return pins


def main() -> int:
    folder = ROOT / "build" / "lowest"
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    (folder / "pins.txt").write_text("\n".join(lowest_pins()))
    # uv finds test tools that suit such old versions in seconds, and pip in many minutes.
    install = ["uv", "pip", "install", "--constraint", "build/lowest/pins.txt", "-e", ".[test]"]
    for command in (["pip", "install", "--quiet", "uv"], install, ["pytest", *sys.argv[1:]]):
        if status := subprocess.call([python, "-m", *command], cwd=ROOT):
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main())
