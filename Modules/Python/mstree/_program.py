"""The program ``mstree`` that comes with the package."""

from pathlib import Path


def path() -> Path:
    program = Path(__file__).parent / "bin" / "mstree"
    if not program.exists():
        raise RuntimeError("this package has no program mstree, because CLI11 was missing when it was built")
    return program
