"""The checker stands alone, and carries the labels of the theorem."""

import ast
import re

from running import ROOT

CHECKER = {
    path.name: path.read_text(encoding="utf-8") for path in (ROOT / "kamcli/proofs/checker").glob("*.py")
}
THEOREM = (ROOT / "docs/theorem.md").read_text(encoding="utf-8")
LABEL = r"\b([ACDEFHMRST][0-9]{1,2})\b"


def test_the_checker_imports_nothing_else_of_kamcli():
    imports = [node for text in CHECKER.values() for node in ast.walk(ast.parse(text))]
    names = {node.module for node in imports if isinstance(node, ast.ImportFrom)}
    names |= {alias.name for node in imports if isinstance(node, ast.Import) for alias in node.names}
    assert "flint" in names
    assert all(name.startswith("kamcli.proofs.checker") for name in names if name.startswith("kamcli"))


def test_each_label_of_the_theorem_is_in_the_module_that_it_names():
    body, table = THEOREM.split("## Where each label is evaluated")
    listed = set()
    for cell, module in re.findall(r"(?m)^\| (\(.*?) \| `(.*?)` \|", table):
        labels = set(re.findall(LABEL, cell))
        for letter, first, last in re.findall(r"\((\w)(\d+)\) to \(\w(\d+)\)", cell):
            labels |= {f"{letter}{number}" for number in range(int(first), int(last))}
        assert labels <= set(re.findall(LABEL, CHECKER[module])), module
        listed |= labels
    assert listed == set(re.findall(LABEL, body)) == set(re.findall(LABEL, "".join(CHECKER.values())))
