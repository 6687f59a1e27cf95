"""The compiled part, which is not API. Arrays are flat and in C order; models are the text of their files."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from numpy.typing import NDArray

_Array: TypeAlias = NDArray[Any]
_Index: TypeAlias = Sequence[int]
_Grid: TypeAlias = tuple[int, _Index, Sequence[float], Sequence[Sequence[float]]]
_Box: TypeAlias = tuple[_Index, _Index]
_Image: TypeAlias = tuple[_Array, _Grid]
_Tile: TypeAlias = tuple[_Box, _Box, _Array]
_Tree: TypeAlias = tuple[str, int | None, float | None, Sequence[float] | None]
_Fit: TypeAlias = tuple[str, float | None, bool, int, bool]

SURVEY_MARGIN: int
SAR_FEATURES: list[str]

def instruction_set() -> str: ...
def parse_prior(file: bytes, /) -> tuple[str, str]: ...
def parse_texture(file: bytes, /) -> tuple[str, str]: ...
def parse_sar(file: bytes, /) -> tuple[str, str]: ...
def fit(values: _Array, grid: _Grid, fit: _Fit, threads: int, /) -> str: ...
def estimate(
    results: Sequence[_Array],
    values: _Array,
    grid: _Grid,
    prior: str | None,
    fit: _Fit,
    tree: _Tree,
    covariates: Sequence[_Array],
    keep: bool,
    validate: bool,
    seed: int,
    threads: int,
    /,
) -> tuple[str, list[float] | None]: ...
def sample(result: _Array, grid: _Grid, prior: str, tree: _Tree, seed: int, threads: int, /) -> None: ...
def likelihood(values: _Array, grid: _Grid, prior: str, tree: _Tree, threads: int, /) -> float: ...
def fuse(
    images: Sequence[tuple[_Array, _Grid, float | None]], prior: str, tree: _Tree, threads: int, /
) -> list[tuple[_Array, _Array, float]]: ...
def grid(
    rows: _Array, grid: _Grid, prior: str | None, fit: _Fit, tree: _Tree, period: float, validate: bool, threads: int, /
) -> tuple[_Array, _Array, str, list[float] | None]: ...
def assimilate(
    values: _Array,
    grid: _Grid,
    physics: tuple[float, Sequence[float], float, str, float, float],
    noise_variance: float,
    initial_variance: float,
    width: int,
    /,
) -> list[_Array]: ...
def sequence(
    values: _Array,
    grid: _Grid,
    prior: str | None,
    process: str | None,
    loss: float | None,
    diffusion: float,
    order: int,
    threads: int,
    /,
) -> tuple[_Array, _Array, str]: ...
def flow(
    fixed: _Image, moving: _Image, initial: _Image | None, preset: str, smoothness: float, align: bool, threads: int, /
) -> list[_Array]: ...
def texture_train(images: Sequence[_Image], labels: _Array | None, markov_order: int, threads: int, /) -> str: ...
def texture_label(
    model: str,
    grid: _Grid,
    tile: _Tile,
    block: int,
    options: tuple[str, Sequence[float], float, float, float],
    threads: int,
    /,
) -> list[_Array]: ...
def segmentation_margin(size: _Index, /) -> int: ...
def sar_train(
    chips: Sequence[_Image],
    clutter: Sequence[_Image],
    window: int,
    target_length: float | None,
    threshold: float | None,
    probability: float,
    threads: int,
    /,
) -> str: ...
def sar_score(model: str, chip: _Image, /) -> float: ...
def sar_detect(model: str, scene: _Image, tile: tuple[_Box, _Index] | None, threads: int, /) -> _Array: ...
def sar_whiten(channels: Sequence[_Image], clutter: _Array | None, threads: int, /) -> _Array: ...
def sar_margin(model: str, grid: _Grid, /) -> int: ...
def side_of_tile(size: _Index, pixels: int, /) -> int: ...
def sweep_margin(size: _Index, pixels: int, /) -> int: ...
def survey_tile(grid: _Grid, tile: _Tile, /) -> _Array: ...
def fit_to_surveys(grid: _Grid, surveys: Sequence[_Array], fit: _Fit, /) -> str: ...
def realize(grid: _Grid, prior: str, tree: _Tree, /) -> _Array: ...

class TileSweeps:
    def __init__(self, grid: _Grid, prior: str, model: _Array, job: str, pixels: int, /) -> None: ...
    def up(self, tile: _Tile, /) -> list[_Array]: ...
    def add(self, box: _Box, parcels: Sequence[_Array], /) -> None: ...
    def finish(self) -> float: ...
    def brief(self, box: _Box, /) -> list[_Array]: ...
    def down(self, tile: _Tile, brief: Sequence[_Array], /) -> list[_Array]: ...
