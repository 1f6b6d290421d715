"""Computes the report's measures from their definitions, and prints them as [table, column, values]."""

import csv
import itertools
import json
import sys

import numpy as np
from scipy import stats

LIMIT = 50.0

with open(sys.argv[1]) as file:
    rows = list(csv.DictReader(file, delimiter=" "))


def array(value):
    """By instance, solver and seed."""
    return np.array([value(row) for row in rows]).reshape(-1, 3, 2)


def minimised(row, text):
    return np.inf if text == "-" else float(text) * (-1 if row["maximise"] == "yes" else 1)


def trace_point(row, index):
    if row["trace"] == "-":
        return np.inf, np.inf
    seconds, value = row["trace"].split(",")[index].split(":")
    return float(seconds), minimised(row, value)


wall = array(lambda row: float(row["wall_s"]))
solved = array(lambda row: row["status"] == "optimal") & (wall <= LIMIT)
objective = array(lambda row: minimised(row, row["objective"]))
best = objective.min(axis=(1, 2), keepdims=True)
times, values = (np.stack([array(lambda row, i=i, s=s: trace_point(row, i)[s]) for i in range(3)]) for s in (0, 1))


def par(factor):
    return np.where(solved, wall, factor * LIMIT)


def primal_gap(value):
    """Berthold (2013), definition 1."""
    with np.errstate(invalid="ignore"):
        gap = np.abs(best - value) / np.maximum(np.abs(best), np.abs(value))
        return np.where(np.isinf(value) | (best * value < 0), 1.0, np.where(value == best, 0.0, gap))


def value_at(seconds):
    return np.where(times <= seconds, values, np.inf).min(axis=0)


def integral():
    edges = np.concatenate([np.zeros((1, *wall.shape)), np.minimum(times, LIMIT), np.full((1, *wall.shape), LIMIT)])
    return sum(primal_gap(value_at(start)) * (end - start) for start, end in itertools.pairwise(edges))


def mean(by_run):
    return by_run.mean(axis=(0, 2))


def without(by_solver, solver):
    return np.delete(by_solver, solver, axis=1)


par2, ever = par(2).mean(axis=2), solved.any(axis=2)
to_target = np.where(values <= best, times, np.inf).min(axis=0)
measures = {
    "solved": solved.sum(axis=(0, 2)),
    "par2": mean(par(2)),
    "sgm": stats.gmean(par(1) + 10, axis=(0, 2)) - 10,
    "virtual best": [par2.min(axis=1).mean()] * 3,
    "contribution": [without(par2, s).min(axis=1).mean() - par2.min(axis=1).mean() for s in range(3)],
    "alone": [(ever[:, s] & ~without(ever, s).any(axis=1)).sum() for s in range(3)],
    "all solved": mean(par(1)[solved.all(axis=(1, 2))]),
    "some solved": mean(par(1)[solved.any(axis=(1, 2))]),
    "bracket": mean(par(1)[solved.any(axis=(1, 2)) & (par(1).max(axis=(1, 2)) >= 10)]),
    "primal gap": 100 * mean(primal_gap(objective)),
    "integral": mean(integral()),
    "at 5 s": 100 * mean(primal_gap(value_at(5))),
    "to target": mean(np.where(to_target <= LIMIT, to_target, 2 * LIMIT)),
}
results = [("measures", name, column) for name, column in measures.items()]


def exact_p(differences):
    """Over all ways to sign the ranks, by a generating function, since SciPy's exact test allows no ties."""
    ranks = np.rint(2 * stats.rankdata(np.abs(differences))).astype(int)
    chances = np.array([1.0])
    for rank in ranks:
        chances = np.convolve(chances, [0.5] + [0] * (rank - 1) + [0.5])
    return min(1.0, 2 * chances[: int(2 * stats.wilcoxon(differences).statistic) + 1].sum())


def tests(table, value, counts, relative):
    failures = (~counts).sum(axis=2)
    means = np.where(counts, value, 0).sum(axis=2) / np.maximum(counts.sum(axis=2), 1)
    ranks = stats.rankdata(1e7 * failures + means, axis=1).mean(axis=0)
    statistics, p_values, effects = [], [], []
    for a, b in itertools.combinations(range(3), 2):
        scale = np.maximum(np.abs(means[:, a]) + np.abs(means[:, b]), 1e-300) if relative else 1
        more_failures = failures[:, a] - failures[:, b]
        differences = np.where(more_failures != 0, 1e9 * more_failures, (means[:, a] - means[:, b]) / scale)
        statistics.append(stats.wilcoxon(differences[differences != 0]).statistic)
        p_values.append(exact_p(differences[differences != 0]))
        all_ranks = stats.rankdata(np.abs(differences))
        effects.append(-(np.sign(differences) * all_ranks).sum() / all_ranks.sum())
    order = np.argsort(p_values)
    holm = np.minimum(np.maximum.accumulate(np.array(p_values)[order] * [3, 2, 1]), 1)[np.argsort(order)]
    pairs = {"W": statistics, "p": p_values, "p (Holm)": holm, "effect size": effects}
    return [(table, "mean rank", np.sort(ranks))] + [(f"{table}-pairs", name, column) for name, column in pairs.items()]


results += tests("objectives", objective, np.isfinite(objective), relative=True)
results += tests("times", wall, solved, relative=False)
print(json.dumps([(table, name, [float(number) for number in column]) for table, name, column in results]))
