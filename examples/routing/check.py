"""Checks routes against a CVRPLIB instance with rounded Euclidean distances: check.py INSTANCE.vrp SOLUTION.sol."""

import itertools
import json
import math
import re
import sys
from pathlib import Path

instance, solution = (Path(path).read_text() for path in sys.argv[1:3])


def section(name: str) -> list[list[float]]:
    lines = itertools.takewhile(
        lambda line: not line.strip()[0].isalpha(), instance.split(name)[1].strip().splitlines()
    )
    return [[float(word) for word in line.split()[1:]] for line in lines]


points, demands = section("NODE_COORD_SECTION"), section("DEMAND_SECTION")
capacity = int(re.findall(r"CAPACITY\s*:\s*(\d+)", instance)[0])
routes = [[int(word) for word in line.split()] for line in re.findall(r"(?m)^Route #\d+:([\d ]*)$", solution)]

if sorted(itertools.chain(*routes)) != list(range(1, len(points))):
    sys.exit("the routes do not visit each customer once")
for number, route in enumerate(routes, 1):
    if sum(demands[customer][0] for customer in route) > capacity:
        sys.exit(f"route {number} is over capacity")
legs = (leg for route in routes for leg in itertools.pairwise([0, *route, 0]))
cost = sum(math.floor(math.dist(points[i], points[j]) + 0.5) for i, j in legs)
print(json.dumps({"objective": cost, "metrics": {"routes": len(routes)}}))
