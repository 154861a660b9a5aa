"""Writes modes.csv and sites.csv for a simply supported plate of 1.2 m by 0.8 m, with a site every 5 cm."""

import math
from pathlib import Path

LENGTH, WIDTH, PITCH = 120, 80, 5  # cm
MODES = [(1, 1), (2, 1), (1, 2), (3, 1), (2, 2)]  # Half waves along the length and along the width.

modes = ["output," + ",".join(f"mode{m}{n}" for m, n in MODES)]
sites = ["output,x (m),y (m),install_cost,forbidden"]
for column, x in enumerate(range(PITCH, LENGTH, PITCH), 1):
    for row, y in zip("ABCDEFGHIJKLMNO", range(PITCH, WIDTH, PITCH), strict=True):
        shapes = (math.sin(m * math.pi * x / LENGTH) * math.sin(n * math.pi * y / WIDTH) for m, n in MODES)
        modes.append(f"{row}{column}," + ",".join(f"{round(shape, 10) + 0:.10g}" for shape in shapes))
        needs_scaffold, under_motor = x > 90, 25 <= x <= 40 and 45 <= y <= 60
        cost, forbidden = 600 if needs_scaffold else 400, "yes" if under_motor else ""
        sites.append(f"{row}{column},{x / 100},{y / 100},{cost},{forbidden}")
for name, lines in ("modes.csv", modes), ("sites.csv", sites):
    Path(__file__).with_name(name).write_text("\n".join(lines) + "\n")
