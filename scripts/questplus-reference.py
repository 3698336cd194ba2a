"""Writes tests/samples/questplus.csv: one response sequence, run through the PyPI package `questplus`."""

import numpy as np
import questplus

LEVELS = np.linspace(-2, 0, 41)

staircase = questplus.QuestPlus(
    stim_domain={"intensity": LEVELS},
    param_domain={
        "threshold": LEVELS,
        "slope": np.array([1, 1.5, 2.25, 3.5, 5]),
        "lower_asymptote": 0.5,
        "lapse_rate": 0.02,
    },
    outcome_domain={"response": ["yes", "no"]},
    func="weibull",
    stim_scale="log10",
    stim_selection_method="min_entropy",
    param_estimation_method="mean",
)
dice = np.random.default_rng(2006)
print("level,succeeded,estimate")
for _ in range(60):
    stimulus = staircase.next_stim
    level = stimulus["intensity"]
    succeeded = dice.random() < 0.98 - 0.48 * np.exp(-(10 ** (3 * (level + 1.2))))
    staircase.update(stim=stimulus, outcome={"response": "yes" if succeeded else "no"})
    print(f"{level:.12f},{int(succeeded)},{staircase.param_estimate['threshold']:.12f}")
