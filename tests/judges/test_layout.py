"""The crate's modules use each other in the order that docs/architecture.md gives, and nowhere in a circle."""

import graphlib
import re
from collections import defaultdict

from support import ROOT

SRC = ROOT / "src"


def module_of(path):
    return tuple(part for part in path.relative_to(SRC).with_suffix("").parts if part not in ("mod", "lib", "main"))


def code_of(path):
    return re.sub(r"//.*", "", path.read_text().split("#[cfg(test)]\nmod tests {")[0])


CODE = {
    module_of(path): code_of(path)
    for path in SRC.rglob("*.rs")
    if path.name != "main.rs" and not {"tests", "fixtures"} & set(module_of(path))
}


def paths_in(code):
    """Every path from `crate`, `super` or `self`, with one for each name in braces."""
    for start, names in re.findall(r"\b((?:crate|super|self)(?:::\w+)*)(?:::\{([^}]*)\}|(?=::\w)|(?<=\w)\b)", code):
        yield from ([*start.split("::"), *name.split()[0].split("::")] for name in names.split(",") if name.strip())
        if not names and "::" in start:
            yield start.split("::")


def defining_module(user, path):
    """Follows the path, and then the `pub use` that its last module has for the name."""
    module = () if path[0] == "crate" else user
    for name in path:
        if name == "super":
            module = module[:-1]
        elif (*module, name) in CODE:
            module = (*module, name)
        elif name not in ("crate", "self"):
            passed_on = re.search(rf"\buse (?:self::)?(\w+)::[^;]*\b{name}\b", CODE[module])
            return (*module, passed_on[1]) if passed_on and (*module, passed_on[1]) in CODE else module
    return module


def uses():
    """By folder: which of its entries uses which others."""
    found = defaultdict(lambda: defaultdict(set))
    for user, code in CODE.items():
        for used in (defining_module(user, path) for path in paths_in(code)):
            depth = next((at for at, (one, other) in enumerate(zip(user, used, strict=False)) if one != other), None)
            if depth is not None:
                found[user[:depth]][user[depth]].add(used[depth])
    return found


def test_each_module_uses_only_those_above_it_in_the_manuals_table():
    rows = re.findall(r"^\| ((?:`\w+(?:/|\.rs)`,? ?)+)\|", (ROOT / "docs/architecture.md").read_text(), flags=re.M)
    row_of = {name: at for at, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    assert set(row_of) == {module[0] for module in CODE if module}
    assert "search" in uses()[()]["plan"]
    assert [(user, one) for user, used in uses()[()].items() for one in used if row_of[one] >= row_of[user]] == []


def test_no_folder_has_a_circle_of_imports():
    circles = []
    for folder, graph in uses().items():
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError as circle:
            circles.append(("/".join(folder), circle.args[1]))
    assert circles == []
