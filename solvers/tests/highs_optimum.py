"""Prints a JSON list of the optima that HiGHS finds for the model files, with null for an infeasible one."""

import json
import sys

import highspy


def optimum(path: str) -> float | None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0.0)
    if highs.readModel(path) == highspy.HighsStatus.kError:
        sys.exit(f"HiGHS cannot read {path}")
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        sys.exit(f"{path}: {highs.modelStatusToString(status)}")
    return highs.getInfo().objective_function_value


print(json.dumps([optimum(path) for path in sys.argv[1:]]))
