"""Which part of the product may depend on which."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "model" / "atm_refill"
SOLVERS = ("pulp", "highspy", "numba")


def name_of(path):
    return ".".join(["atm_refill", *path.relative_to(PACKAGE).with_suffix("").parts])


TREES = {name_of(path): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}


def imported_by(module):
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            for each in node.names:
                whole = f"{node.module}.{each.name}"
                yield whole if whole in TREES else node.module


def modules_in(part):
    found = [name for name in TREES if f"{name}.".startswith(f"atm_refill.{part}.")]
    assert found
    return found


def reached_from(part):
    """By any chain of imports."""
    reached = modules_in(part)
    for module in reached:
        if module in TREES:
            reached += set(imported_by(module)) - set(reached)
    return {name.removeprefix("atm_refill.") for name in reached}


@pytest.mark.parametrize(
    ("part", "out_of_reach"),
    [
        ("inputs", ("engine", "explain", "audit", *SOLVERS)),
        ("exports", ("engine", *SOLVERS)),
        ("history", ("engine", "planning", "solving", *SOLVERS)),
        ("audit", ("engine", "inputs", "notes", *SOLVERS)),
        ("engine", ("audit", "explain", "inputs", "pandas")),
        ("engine.problem", ("engine.search", "engine.schedules", *SOLVERS)),
        ("engine.formulation", ("engine.schedules", "engine.bound", "engine.heuristics")),
        ("engine.heuristics", ("engine.bound", "engine.decomposition", "engine.stages")),
        ("engine.routing", ("engine.bound", "engine.decomposition", "engine.stages")),
        ("engine.bound", ("engine.heuristics", "engine.routing")),
    ],
)
def test_imports_point_one_way(part, out_of_reach):
    assert not [name for name in reached_from(part) if name.startswith(out_of_reach)]


def test_only_the_bound_package_proves():
    def proves(node):
        return isinstance(node, ast.Attribute) and (
            node.attr == "prove" or (node.attr == "bound" and isinstance(node.ctx, ast.Store))
        )

    provers = {name for name, tree in TREES.items() if any(map(proves, ast.walk(tree)))}

    assert provers - set(modules_in("engine.bound")) == {"atm_refill.engine.search"}


def test_the_checker_takes_no_derived_figure_from_the_week():
    """A slip in such a figure would pass both the engine and the checker."""
    week = ast.walk(TREES["atm_refill.week"])
    derived = {node.name for node in week if isinstance(node, ast.FunctionDef)}
    used = {
        node.attr
        for module in modules_in("audit")
        for node in ast.walk(TREES[module])
        if isinstance(node, ast.Attribute)
    }

    assert derived
    assert not derived & used
