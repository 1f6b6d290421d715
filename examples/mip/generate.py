"""Writes the instances of this study, in the LP format."""

import random
from pathlib import Path


def write(name: str, objective: str, rows: list[str], binaries: int) -> None:
    names = " ".join(f"x{j}" for j in range(binaries))
    lines = ["Minimize", f" cost: {objective}", "Subject To"]
    lines += [f" r{i}: {row}" for i, row in enumerate(rows)] + ["Binary", f" {names}", "End\n"]
    (Path(__file__).parent / "instances" / f"{name}.lp").write_text("\n".join(lines))


def linear(weights: list[int]) -> str:
    return " + ".join(f"{weight} x{j}" for j, weight in enumerate(weights))


def draw(count: int) -> list[int]:
    return [random.randint(1, 99) for _ in range(count)]


random.seed(1)
for n in (15, 20, 25):
    write(f"cover-{n}", linear(draw(n)), [f"{linear(a)} >= {sum(a) // 2}" for a in (draw(n) for _ in range(4))], n)

# Even weights cannot add up to an odd number.
write("parity", linear(draw(8)), [f"{linear([2 * weight for weight in draw(8)])} = 301"], 8)

# Market split problems (Cornuéjols and Dawande, 1999) are tiny, and far too hard for branch and bound.
rows = [(linear(a), sum(a) // 2) for a in (draw(50) for _ in range(6))]
write("split-exact", linear(draw(50)), [f"{left} = {right}" for left, right in rows], 50)
slacks = " + ".join(f"s{i}" for i in range(len(rows)))
write("split-slack", slacks, [f"{left} + s{i} = {right}" for i, (left, right) in enumerate(rows)], 50)
