"""Checks `plowsight snowcover` against measured snow and real terrain.

Usage: check-snowpack.py PLOWSIGHT DATA_DIR, where DATA_DIR holds the Col de Porte winter of 2005-06
(Morin et al. 2012) and the Lakes Basin grid.
"""

import csv
import math
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path
from statistics import mean

program, data = sys.argv[1], Path(sys.argv[2])


def snowcover(dem: Path, latitude: float, station_m: float, until: str, out: Path) -> None:
    flags = {"dem": dem, "weather": data / "col_de_porte_2005_06_hourly.csv", "latitude": latitude}
    flags |= {"station-elevation": station_m, "until": until, "out": out}
    subprocess.run([program, "snowcover", *(f"--{k}={v}" for k, v in flags.items())], check=True, capture_output=True)


def series(path: Path) -> dict[str, float]:
    rows = csv.DictReader(path.read_text().splitlines())
    return {row["date"]: float(row["swe_mm"]) for row in rows if row["swe_mm"] not in ("", "NA")}


def grid(path: Path) -> list[list[float]]:
    return [[float(cell) for cell in line.split()] for line in path.read_text().splitlines()[6:]]


def col_de_porte(out: Path) -> bool:
    (out / "flat.asc").write_text("ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 50\n1325\n")
    snowcover(out / "flat.asc", 45.3, 1325, "2006-06-30", out)
    ours, observed = series(out / "series.csv"), series(data / "col_de_porte_2005_06_observed_daily.csv")
    rmse = math.sqrt(mean((ours[day] - value) ** 2 for day, value in observed.items() if value >= 0))
    gone = date.fromisoformat(min(day for day, value in ours.items() if day > "2006-03-20" and value < 1))
    print(f"Col de Porte: RMSE {rmse:.1f} mm, first day without snow {gone}")
    return rmse <= 40 and abs((gone - date(2006, 4, 27)).days) <= 10


def lakes_basin(out: Path) -> bool:
    snowcover(data / "lakes_basin_50m.asc", 37.6, 2900, "2006-05-02", out)
    height, snow = grid(data / "lakes_basin_50m.asc"), grid(out / "swe.asc")
    cells = [
        (height[y][x] - 2900, (height[y + 1][x] - height[y - 1][x]) / 100, snow[y][x] > 1)
        for y in range(1, len(height) - 1)
        for x in range(len(height[0]))
    ]
    # Slopes are compared at one height, as the basin's north slopes lie lower than its south slopes.
    north, south = (mean(white for up, fall, white in cells if abs(up) < 100 and s * fall > 0.25) for s in (1, -1))
    high, low = (mean(white for up, _, white in cells if s * up > 100) for s in (1, -1))
    print(f"Lakes Basin, still under snow: north {north:.0%}, south {south:.0%}, high {high:.0%}, low {low:.0%}")
    return north > south + 0.1 and high > low + 0.1


with tempfile.TemporaryDirectory() as scratch:
    results = [check(Path(scratch)) for check in (col_de_porte, lakes_basin)]
sys.exit(0 if all(results) else 1)
