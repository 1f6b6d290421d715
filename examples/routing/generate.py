"""Writes the instances of this study, in the format of CVRPLIB."""

import random
from pathlib import Path

random.seed(1)
for n in (20, 40, 80):
    lines = [f"NAME : uniform-{n}", "TYPE : CVRP", f"DIMENSION : {n + 1}", "EDGE_WEIGHT_TYPE : EUC_2D", "CAPACITY : 50"]
    lines += ["NODE_COORD_SECTION"]
    lines += [f"{i} {random.randrange(1000)} {random.randrange(1000)}" for i in range(1, n + 2)]
    lines += ["DEMAND_SECTION", "1 0"] + [f"{i} {random.randint(1, 15)}" for i in range(2, n + 2)]
    lines += ["DEPOT_SECTION", "1", "-1", "EOF\n"]
    (Path(__file__).parent / "instances" / f"uniform-{n}.vrp").write_text("\n".join(lines))
