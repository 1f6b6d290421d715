"""A randomised greedy for the capacitated spanning tree problem, in Espalier's solver protocol.

Usage: solver.py INSTANCE.json SEED TRIES
"""

import json
import random
import sys
from pathlib import Path


def grow_tree(
    cost: list[list[float]], demand: list[float], root: int, capacity: float, rng: random.Random
) -> list[tuple[int, int]]:
    """Prim's algorithm on perturbed costs, skipping edges that would overload a subtree."""
    subtree_of = {root: root}
    load: dict[int, float] = {}
    edges = []
    while len(subtree_of) < len(cost):
        _, inside, outside = min(
            (cost[i][j] * rng.uniform(1, 1.2), i, j)
            for i in subtree_of
            for j in range(len(cost))
            if j not in subtree_of and (i == root or load[subtree_of[i]] + demand[j] <= capacity)
        )
        subtree = subtree_of[outside] = outside if inside == root else subtree_of[inside]
        load[subtree] = load.get(subtree, 0) + demand[outside]
        edges.append((inside, outside))
    return edges


def main() -> None:
    path, seed, tries = sys.argv[1:]
    instance = json.loads(Path(path).read_text())
    cost, rng, best = instance["cost"], random.Random(int(seed)), float("inf")
    for attempt in range(1, int(tries) + 1):
        edges = grow_tree(cost, instance["demand"], instance["root"], instance["Q"], rng)
        objective = sum(cost[i][j] for i, j in edges)
        if objective < best:
            best = objective
            # Flushed at once, so that a run stopped at its limit keeps this solution.
            line = {"objective": objective, "edges": edges, "metrics": {"best_try": attempt}}
            print(json.dumps(line), flush=True)


if __name__ == "__main__":
    main()
