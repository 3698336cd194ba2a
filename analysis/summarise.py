"""Brake reaction times and misses by condition, from the table that `plowsight export` writes.

Usage: python3 analysis/summarise.py [TABLE] [FACTOR]      Needs the package pandas.
"""

import sys

import pandas as pd


def summarise(path: str = "analysis/trials.csv", factor: str = "lights") -> pd.DataFrame:
    # IDs are text: 007 must not become 7, nor NA a missing value.
    trials = pd.read_csv(path, dtype={"participant": str}, keep_default_na=False, na_values=[""])
    if trials["protocol_version"].nunique() != 1:
        sys.exit("the table must hold one version of one protocol")
    if trials["simulated"].any():
        print("SIMULATED DATA")

    slowing = trials[~trials["practice"] & trials["outcome"].isin(["hit", "miss"])]
    slowing = slowing.assign(missed=slowing["outcome"] == "miss")
    # Each participant counts once, however many hits they had.
    people = slowing.groupby([factor, "participant"])[["rt_ms", "missed"]].mean()
    return people.groupby(factor).agg(
        participants=("rt_ms", "count"),
        mean_ms=("rt_ms", "mean"),
        sem_ms=("rt_ms", "sem"),
        miss_rate=("missed", "mean"),
    )


if __name__ == "__main__":
    print(summarise(*sys.argv[1:3]).round(3))
