"""Print the benchmark table. A group of rows is a function from a Workspace to rows; add new ones to GROUPS."""

import argparse
import os
import re
import tempfile
from pathlib import Path

import accuracy
import anydata
import denoising
import dynamics
import flow
import large
import medical
import registration
import sar
import sar_scenes
import speed
import stacks
import texture
import unseen
from harness import MissingDataError, Workspace
from osgeo import gdal

GROUPS = {
    "competition": accuracy.competition,
    "unseen": unseen.filling,
    "stations": unseen.stations,
    "quarters": unseen.quarters,
    "vecchia": unseen.vecchia,
    "calibration": accuracy.calibration,
    "seams": accuracy.seams,
    "satellite-speed": speed.satellite,
    "gdal-speed": speed.against_gdal,
    "threads": speed.threads,
    "cholmod": speed.cholmod,
    "scaling": speed.scaling,
    "start-up": speed.start_up,
    "kernels": speed.kernels,
    "denoising": denoising.peers,
    "denoising-bm3d": denoising.bm3d,
    "denoising-scanners": denoising.scanners,
    "denoising-gaussian": denoising.gaussian,
    "denoising-scaling": denoising.scaling,
    "flow": flow.accuracy,
    "flow-uncertainty": flow.uncertainty,
    "flow-paper": flow.paper,
    "flow-scaling": flow.scaling,
    "flow-large": flow.large_motion,
    "flow-tree": flow.tree_against_blur,
    "registration-people": registration.people,
    "registration-warps": registration.known_warps,
    "registration-landmarks": registration.landmarks,
    "registration-memory": registration.memory,
    "cardiac": medical.cardiac,
    "lung": medical.lung,
    "brodatz": texture.brodatz,
    "brodatz112": texture.album,
    "texture-parts": texture.parts,
    "prague": texture.prague,
    "flevoland": texture.flevoland,
    "specimens": texture.specimens,
    "texture-likelihood": texture.likelihood,
    "sar": sar.vehicles,
    "sar-false-alarms": sar.false_alarms,
    "sar-whitening": sar.whitening,
    "sar-speed": sar.speed,
    "sar-ships": sar_scenes.ships,
    "sar-land-cover": sar_scenes.land_cover,
    "sar-rates": sar_scenes.rates,
    "swiss": anydata.swiss,
    "jason": anydata.jason,
    "point-speed": anydata.point_speed,
    "terrain": anydata.terrain,
    "fusion": anydata.fusion,
    "slices": anydata.slices,
    "assimilation": dynamics.steps,
    "sequence": dynamics.sequence,
    "stacks": stacks.real,
    "stacks-simulated": stacks.simulated,
    "stacks-scaling": stacks.scaling,
    "streaming": large.streaming,
    "python": large.python,
    "dask": large.dask,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; all by default")
    groups = parser.parse_args().groups or list(GROUPS)
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"unknown groups: {', '.join(unknown)}")
    gdal.UseExceptions()

    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{processor[1] if processor else 'Unknown processor'}, {os.cpu_count()} cores\n")
    print("| Measure | Result | Target | Met | Beside it |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in groups:
            try:
                for row in GROUPS[name](Workspace(Path(folder))):
                    print(row, flush=True)
            except MissingDataError:
                print(f"| {name} | skipped: MSTREE_DATA_DIR is not set | | | |")


if __name__ == "__main__":
    main()
