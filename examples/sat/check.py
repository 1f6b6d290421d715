"""Checks that a model satisfies a formula: check.py FORMULA.cnf MODEL."""

import re
import sys
from pathlib import Path


def literals(path: str) -> list[int]:
    """The numbers on lines that hold nothing else, apart from the `v` of a model's lines."""
    lines = re.findall(r"(?m)^v?([-\d \t]+)$", Path(path).read_text())
    return [int(word) for line in lines for word in line.split()]


model = set(literals(sys.argv[2])) - {0}
if any(-literal in model for literal in model):
    sys.exit("the model gives a variable both values")
number, is_satisfied = 1, False
for literal in literals(sys.argv[1]):
    if literal != 0:
        is_satisfied |= literal in model
    elif is_satisfied:
        number, is_satisfied = number + 1, False
    else:
        sys.exit(f"clause {number} is not satisfied")
print(f'{{"metrics": {{"clauses": {number - 1}}}}}')
