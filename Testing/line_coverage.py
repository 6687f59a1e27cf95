"""Print the share of the lines of Modules/ that ran in a build with --coverage. Usage: line_coverage.py BUILD

A line counts once, however many templates or instruction sets it is compiled for.
"""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path


def main() -> None:
    modules = f"{Path(__file__).resolve().parents[1]}/Modules/"
    files: dict[str, dict[int, bool]] = defaultdict(dict)
    for notes in Path(sys.argv[1]).resolve().rglob("*.gcno"):
        report = subprocess.run(["gcov", "--json-format", "--stdout", notes], check=True, capture_output=True).stdout
        for file in json.loads(report)["files"]:
            for line in file["lines"] if file["file"].startswith(modules) else ():
                lines = files[file["file"].removeprefix(modules)]
                lines[line["line_number"]] = lines.get(line["line_number"], False) or line["count"] > 0
    for name, lines in sorted(files.items()):
        if sum(lines.values()) < 0.8 * len(lines):
            print(f"{name}: {sum(lines.values())} of {len(lines)}")
    everything = [has_run for lines in files.values() for has_run in lines.values()]
    print(f"{sum(everything) / len(everything):.1%} of {len(everything)} lines ran")


if __name__ == "__main__":
    main()
