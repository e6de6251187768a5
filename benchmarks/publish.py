"""Copy a scorecard printout into the manual's tables: `python -m benchmarks.publish PRINTOUT`.

A row takes the figures of the measure that it names, in the columns below. Other rows, other
columns and the text around them stay as they are.
"""

import re
import sys
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = ROOT / "docs" / "quality.md", ROOT / "README.md"
MEAN, WORST = "Timbre Studio", "Worst case"
SCORE = re.compile(r"^\W*(\w+\.\w+) +(\S+) +target +\S+ +cases: (.+)$", re.M)
NAMED = re.compile(r"`(\w+\.\w+)`|<!-- (\w+\.\w+) -->")

Figures = Mapping[str, Mapping[str, str]]
"""By measure, then by column."""


def figures_in(printout: str) -> Figures:
    figures = {}
    for measure, mean, each in SCORE.findall(printout):
        style, cases = "{:.1f} dB" if measure.endswith(("_sdr", "_db")) else "{:.2f}", each.split()
        worst = style.format(min(map(float, cases))) if len(cases) > 1 else ""
        figures[measure] = {MEAN: style.format(float(mean)), WORST: worst}
    return figures


def filled(page: str, figures: Figures) -> str:
    lines, columns = page.split("\n"), []
    for number, line in enumerate(lines):
        cells = [cell.strip() for cell in line.split("|")[1:-1]] if line.startswith("|") else []
        columns = (columns or cells) if cells else []
        if cells and (named := NAMED.search(line)) and (new := figures.get(named[1] or named[2])):
            for index, column in enumerate(columns):
                if column in new:
                    cells[index] = new[column].replace("-", "−")
            lines[number] = "|" + "".join(f" {cell} |" if cell else " |" for cell in cells)
    return "\n".join(lines)


def main() -> None:
    if len(sys.argv) != 2 or not (figures := figures_in(Path(sys.argv[1]).read_text("utf-8"))):
        raise SystemExit(__doc__)
    for page in PAGES:
        page.write_text(filled(page.read_text("utf-8"), figures), "utf-8")


if __name__ == "__main__":
    main()
