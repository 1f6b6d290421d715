"""Runs HiGHS on a file and lets it print its log: run_highs.py INSTANCE SECONDS."""

import sys

import highspy

highs = highspy.Highs()  # type: ignore[no-untyped-call]
highs.setOptionValue("time_limit", float(sys.argv[2]))
highs.setOptionValue("threads", 1)
highs.setOptionValue("mip_rel_gap", 0.0)
highs.readModel(sys.argv[1])
highs.run()
