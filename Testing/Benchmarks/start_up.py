"""The CPU time of `mstree --version` over that of `gdalinfo --version`. Usage: start_up.py [MSTREE]"""

import resource
import statistics
import subprocess
import sys


def seconds(program: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([program, "--version"], stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    runs = [(seconds(sys.argv[1] if len(sys.argv) > 1 else "build/bin/mstree"), seconds("gdalinfo")) for _ in range(30)]
    ours, theirs = map(statistics.median, zip(*runs, strict=True))
    print(f"mstree {1e3 * ours:.1f} ms, gdalinfo {1e3 * theirs:.1f} ms, ratio {ours / theirs:.2f}")
