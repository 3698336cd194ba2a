"""Writes the made-up hills and winter that protocols/terrain.json uses. They are of no real place."""

import math
import random
from datetime import datetime, timedelta
from pathlib import Path

CELLS, CELL_M = 64, 50


def height_m(east: float, north: float) -> float:
    """A valley that winds from south to north, between ridges with spurs."""
    aside = east - 1600 - 170 * math.sin(north / 420)
    ridge = 1 - math.exp(-((aside / 520) ** 2))
    spurs = 55 * math.sin(north / 150 + aside / 260) + 22 * math.sin(east / 95 - north / 130)
    return 1200 + north * 0.012 + ridge * (330 + spurs)


def hills() -> str:
    header = f"ncols {CELLS}\nnrows {CELLS}\nxllcorner 0\nyllcorner 0\ncellsize {CELL_M}\nNODATA_value -9999\n"
    centres = [(index + 0.5) * CELL_M for index in range(CELLS)]
    return header + "".join(
        " ".join(f"{height_m(east, north):.1f}" for east in centres) + "\n" for north in centres[::-1]
    )


def winter() -> str:
    dice, spell, storm_hours = random.Random(7), 0.0, 0
    lines = ["Generated weather of no real place", "time,temperature_c,precipitation_mm"]
    for hour in range(212 * 24):
        spell = 0.99 * spell + dice.gauss(0, 0.35)
        storm_hours = dice.randint(8, 30) if dice.random() < 0.007 else max(storm_hours - 1, 0)
        season = 4.5 - 9.5 * math.cos((hour / 24 - 107) / 365 * math.tau)
        temperature = season + spell + 3 * math.cos((hour % 24 - 14) / 24 * math.tau)
        amount = round(dice.uniform(0.2, 1.6), 1) if storm_hours else 0
        lines.append(f"{datetime(2025, 10, 1) + timedelta(hours=hour):%Y-%m-%d %H:%M},{temperature:.1f},{amount}")
    return "\n".join(lines) + "\n"


Path("protocols/made-up-hills.asc").write_text(hills())
Path("protocols/made-up-winter.csv").write_text(winter())
