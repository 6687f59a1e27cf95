"""Gap filling, denoising, motion and texture with an error bar for every pixel, in time linear in the pixels.

The functions follow the commands of ``mstree``. They take NumPy and Dask arrays, ``itk.Image``, ``SimpleITK.Image``
and ``xarray.DataArray``, and return the same kind with its geometry. They take files' paths too. Results can `save`
and `plot` themselves, and `run` runs any command. Bad data raise ValueError.

>>> import mstree, numpy as np
>>> image = np.add.outer(np.sin(np.arange(60) / 9), np.cos(np.arange(80) / 7))
>>> image[20:26, 30:38] = np.nan
>>> result = mstree.fill(image)
>>> bool(np.isfinite(result.estimate).all() and result.stddev[23, 34] > result.stddev[0, 0])
True
"""

from . import sar, texture
from ._anydata import fuse, grid
from ._core import instruction_set
from ._denoise import denoise, denoise_bands
from ._estimation import fill, fit, likelihood, sample
from ._files import Raster, read
from ._flow import flow, register, warp
from ._models import Prior, SarModel, StackModel, TextureModel
from ._output import write
from ._results import Check, Estimate, Flow, Labels, Registration, Scores
from ._run import run
from ._stack import stack
from ._time import assimilate, sequence

__version__ = "0.1.0"
__all__ = [
    "Check",
    "Estimate",
    "Flow",
    "Labels",
    "Prior",
    "Raster",
    "Registration",
    "SarModel",
    "Scores",
    "StackModel",
    "TextureModel",
    "assimilate",
    "denoise",
    "denoise_bands",
    "fill",
    "fit",
    "flow",
    "fuse",
    "grid",
    "instruction_set",
    "likelihood",
    "read",
    "register",
    "run",
    "sample",
    "sar",
    "sequence",
    "stack",
    "texture",
    "warp",
    "write",
]
