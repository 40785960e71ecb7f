"""The optimiser's modules use each other in the order that its `mod.rs` gives."""

import re

from support import ROOT

OPTIMIZE = ROOT / "src/optimize"


def test_each_module_uses_only_those_before_it_and_nothing_from_its_parent():
    order = re.findall(r"^//! \| \[`(\w+)`\]", (OPTIMIZE / "mod.rs").read_text(), flags=re.M)
    assert {path.stem for path in OPTIMIZE.iterdir()} == {*order, "mod", "tests"}
    for path in OPTIMIZE.rglob("*.rs"):
        own = path.relative_to(OPTIMIZE).parts[0].removesuffix(".rs")
        if own in order:
            code = path.read_text().split("#[cfg(test)]\nmod tests")[0]
            assert set(re.findall(r"crate::optimize::(\w*)", code)) <= set(order[: order.index(own)]), path
            siblings = {sibling.stem for sibling in path.parent.iterdir()}
            assert set(re.findall(r"\bsuper::(\w*)", code)) <= siblings, path
