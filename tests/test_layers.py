"""Imports run one way, down the table of docs/architecture.md."""

import ast
import re
from pathlib import Path

import sisr

ROOT = Path(__file__).parents[1]
PACKAGE = Path(sisr.__file__).parent


def ranks():
    page = (ROOT / "docs" / "architecture.md").read_text()
    table = page[page.index("| folder | job |") : page.index("`_legacy/`")]
    rows = [re.findall(r"`(\w+)", line.split("|")[1]) for line in table.strip().splitlines()[2:]]
    return {name: rank for rank, names in enumerate(rows) for name in names}


def test_a_module_imports_only_from_its_own_layer_and_those_below():
    rank, upward = ranks() | {"_legacy": -1}, []
    for path in PACKAGE.glob("*/**/*.py"):
        layer = path.relative_to(PACKAGE).parts[0]
        for node in ast.parse(path.read_text()).body:  # not those that wait until they are used
            is_ours = isinstance(node, ast.ImportFrom) and node.module.startswith("sisr.")
            if is_ours and rank[node.module.split(".")[1]] < rank[layer]:
                upward.append(f"{path.relative_to(PACKAGE)} imports {node.module}")
    assert upward == []
