"""The rules on imports that the layers in pyproject.toml do not state."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from support import ROOT

FILES = {
    ".".join(path.relative_to(ROOT / top).with_suffix("").parts).removesuffix(".__init__"): path
    for top in ("harness", "reference")
    for path in (ROOT / top).rglob("*.py")
}


def imports_in(module, source):
    """Each as the module that is named and one name from it, also inside functions and under TYPE_CHECKING."""
    package = module if FILES[module].name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            named = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((named, alias.name) for alias in node.names)


IMPORTS = {module: list(imports_in(module, path.read_text())) for module, path in FILES.items()}


def package_of(module):
    return ".".join(module.split(".")[:2])


def not_offered(module, imports):
    return [
        f"{module} takes {name} from {named}"
        for named, name in imports
        if named.startswith("huffgrade._") and (package := package_of(named)) != package_of(module)
        if FILES[package].name == "__init__.py" and package != "huffgrade._cli"
        if named != package or name not in {offered for _, offered in IMPORTS[package]}
    ]


def test_a_package_is_used_only_through_what_its_init_offers():
    assert [fault for module, imports in IMPORTS.items() for fault in not_offered(module, imports)] == []


@pytest.mark.parametrize(
    "line",
    ["from .._judge.retries import settled", "from .._judge import retries", "import huffgrade._judge.case"],
)
def test_any_other_way_in_is_seen(line):
    assert not_offered("huffgrade._grading.job", imports_in("huffgrade._grading.job", line))


def test_no_files_import_each_other_in_a_circle():
    graph = {
        module: {f"{named}.{name}" if f"{named}.{name}" in FILES else named for named, name in imports}
        for module, imports in IMPORTS.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) >= len(FILES)  # A circle raises CycleError.
