"""Prints the oldest release that pyproject.toml allows of each dependency, as pip's constraints."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [each for extra in project["optional-dependencies"].values() for each in extra]
floors = set()
for requirement in project["dependencies"] + extras:
    if floor := re.match(r"([\w.-]+)>=([\w.]+)", requirement):
        floors.add(f"{floor[1]}=={floor[2]}")
    elif requirement in project["dependencies"]:
        raise SystemExit(f"pyproject.toml gives {requirement} no floor")
print(*sorted(floors), sep="\n")
