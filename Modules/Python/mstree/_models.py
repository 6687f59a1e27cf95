"""Priors and trained models. Each is the text of its file, so it pickles, compares and saves exactly."""

import json
import os
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, TypeAlias, TypeVar, Union

from . import _core
from ._feedback import warn
from ._masks import is_lazy
from ._results import Check

_Self = TypeVar("_Self", bound="Model")
ModelLike: TypeAlias = Union["Model", Mapping[str, Any], str, os.PathLike[str]]


class Model:
    """Made from a file's path, or from a dict with its keys; ``format`` and ``version`` may then be left out."""

    _KIND: ClassVar[str]
    _MOST_BYTES: ClassVar[int]

    def __init__(self, source: ModelLike) -> None:
        source = source.compute() if is_lazy(source) else source  # type: ignore[union-attr]
        if isinstance(source, Model):
            self._parse(source.to_json().encode(), "")
        elif isinstance(source, Mapping):
            keys = {"format": "mstree", "version": 1, **source}
            self._parse(json.dumps(keys, default=lambda number: number.tolist()).encode(), "")
        elif isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                self._parse(file.read(self._MOST_BYTES + 1), f"{source}: ")
        else:
            raise TypeError(f"a {type(self).__name__} comes from a path or a dict, not from {type(source).__name__}")

    def _parse(self, content: bytes, context: str) -> None:
        try:
            self._text, self._description = getattr(_core, f"parse_{self._KIND}")(content)
        except ValueError as error:
            raise ValueError(f"{context}{error}") from None

    @classmethod
    def from_json(cls: type[_Self], text: str) -> _Self:
        """The model whose file has this text."""
        model = cls.__new__(cls)
        model._parse(text.encode(), "")
        return model

    def to_json(self) -> str:
        """The text of its file."""
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """The keys of its file."""
        return dict(json.loads(self._text))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file that the command reads, whole or not at all."""
        target = Path(path).resolve()
        draft = target.with_name(f".mstree-{secrets.token_hex(4)}")
        try:
            draft.write_text(self._text, encoding="utf-8")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_json, (self._text,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._description}>"


def _check_of(keys: dict[str, Any]) -> Check | None:
    own = keys.get("check")
    return Check(own["trials"], own["rmse"], own["coverage"], own.get("doubt", "")) if own else None


class Prior(Model):
    """A mean, a covariance and a noise variance. Its lists run x, y, z: from an array's last axis to its first.

    >>> term = {"type": "exponential", "variance": 1, "range": 12}
    >>> Prior({"kind": "covariance", "noise_variance": 0.05, "terms": [term]}).noise_variance
    0.05
    """

    _KIND, _MOST_BYTES = "prior", 1 << 20

    @property
    def noise_variance(self) -> float:
        return float(self.to_dict().get("noise_variance", 0))

    @property
    def check(self) -> Check | None:
        """What its fit found on hidden measurements."""
        return _check_of(self.to_dict())

    def replace(self, **keys: Any) -> "Prior":
        """A copy with other values for some keys of its file. None leaves a key as it is."""
        return Prior(self.to_dict() | {key: value for key, value in keys.items() if value is not None})


def warn_of_doubt(doubt: str) -> None:
    warn(f"the error bars cannot be trusted: {doubt}")


def fitted(text: str, warns: bool = True) -> Prior:
    """The prior of a job, with a warning if its check has a doubt."""
    prior = Prior.from_json(text)
    if warns and prior.check and prior.check.doubt:
        warn_of_doubt(prior.check.doubt)
    return prior


class StackModel(Model):
    """From mstree.stack: what was learnt of a stack's layers."""

    _KIND, _MOST_BYTES = "stack", 256 << 20

    @property
    def check(self) -> Check | None:
        """What its fit found on hidden measurements of the related layers."""
        return _check_of(self.to_dict())

    @property
    def doubts(self) -> list[str]:
        """Why error bars cannot be trusted: those of the related layers, or of any that is filled alone."""
        keys = self.to_dict()
        return sorted({own.doubt for own in map(_check_of, [keys, *keys["priors"]]) if own and own.doubt})


class TextureModel(Model):
    """From mstree.texture.train."""

    _KIND, _MOST_BYTES = "texture", 32 << 20


class SarModel(Model):
    """From mstree.sar.train."""

    _KIND, _MOST_BYTES = "sar", 4 << 20
