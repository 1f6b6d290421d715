"""Writes the instances of this study, in the DIMACS format."""

import itertools
import random
from pathlib import Path


def write(name: str, clauses: list[list[int]]) -> None:
    variables = max(abs(literal) for clause in clauses for literal in clause)
    lines = [f"p cnf {variables} {len(clauses)}"] + [" ".join(map(str, [*clause, 0])) for clause in clauses]
    (Path(__file__).parent / "instances" / f"{name}.cnf").write_text("\n".join(lines) + "\n")


def pigeonhole(holes: int) -> list[list[int]]:
    seats = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    return seats + [[-a[hole], -b[hole]] for a, b in itertools.combinations(seats, 2) for hole in range(holes)]


random.seed(1)
for number in range(1, 5):
    triples = (random.sample(range(1, 41), 3) for _ in range(166))
    write(f"random-{number}", [[random.choice([-1, 1]) * variable for variable in triple] for triple in triples])

# Neither has a model, and a proof by resolution grows exponentially with the holes.
for holes in (6, 13):
    write(f"pigeons-{holes}", pigeonhole(holes))
