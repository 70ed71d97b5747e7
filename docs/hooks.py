"""Adds to the site the repository's own pages, and a reference of each public module."""

import inspect
from pathlib import Path
from pkgutil import resolve_name

import griffe
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
# The files outside docs/ that the site needs, by their place on it.
OUTSIDE = {
    "index.md": "README.md",
    "CHANGELOG.md": "CHANGELOG.md",
    "CONTRIBUTING.md": "CONTRIBUTING.md",
    "LICENSE": "LICENSE",
    "docker/nginx.conf": "docker/nginx.conf",
    **{f"examples/{path.name}": f"examples/{path.name}" for path in ROOT.glob("examples/*.py")},
}


class SpelledOutOptions(griffe.Extension):
    """`with_options` writes the options into signatures and docstrings only at run time."""

    def on_function_instance(self, *, func, **_):
        if not any(str(each.value) == "with_options" for each in func.decorators):
            return
        function = resolve_name(func.path)
        func.docstring.value = inspect.getdoc(function)
        del func.parameters["options"]
        for name, parameter in inspect.signature(function).parameters.items():
            if name not in func.parameters:
                kind, default = griffe.ParameterKind.keyword_only, repr(parameter.default)
                func.parameters.add(griffe.Parameter(name, kind=kind, default=default))


def reference(module_name):
    module = resolve_name(module_name)
    entries = "".join(f"\n::: {module_name}.{name}\n" for name in module.__all__)
    return f"# {module_name}\n\n{module.__doc__.splitlines()[0]}\n{entries}"


def on_files(files, config):
    for place, source in OUTSIDE.items():
        files.append(File.generated(config, place, abs_src_path=str(ROOT / source)))
    for place in next(part["Reference"] for part in config.nav if "Reference" in part):
        files.append(File.generated(config, place, content=reference(Path(place).stem)))
    return files


def on_page_markdown(markdown, page, **_):
    """On the site, the repository's top and docs/ are one folder."""
    if page.file.src_uri in OUTSIDE:
        return markdown.replace("](docs/", "](")
    top = "../" * page.file.src_uri.count("/")
    markdown = markdown.replace(f"]({top}../README.md", f"]({top}index.md")
    return markdown.replace(f"]({top}../", f"]({top}")
