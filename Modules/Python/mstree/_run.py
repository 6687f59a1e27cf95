"""Any command, through the program that comes with the package."""

import itertools
import json
import os
import re
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from . import _program
from ._feedback import Progress, report, shows_progress, warn
from ._files import is_path, place_of
from ._images import read
from ._models import Model, Prior
from ._output import write

_BAR = re.compile(rb"\r\[[#.]+\] (\d+)%[^\r]*|\r +\r")


def _options_of(command: list[str]) -> dict[str, str]:
    """What each option takes: nothing, or words such as "N", "on|off" and "FILE ..."."""
    done = subprocess.run([_program.path(), *command, "--help"], capture_output=True, encoding="utf-8")
    if done.returncode:
        raise ValueError(done.stderr.removeprefix("mstree: ").splitlines()[0])
    found = re.findall(r"^  (--\S+)(?: (\S+(?: \.\.\.)?))?", done.stdout, re.MULTILINE)
    return {name: takes for names, takes in found for name in names.split(",")}


def _stored(thing: Any, stem: Path) -> str:
    """The name of a file that holds a model or an image."""
    if isinstance(thing, Model | Mapping):
        (thing if isinstance(thing, Model) else Prior(thing)).save(f"{stem}.json")
        return f"{stem}.json"
    # Only a GeoTIFF has a reference system.
    path = f"{stem}.tif" if (place := place_of(thing)) and place.file.header.crs else f"{stem}.mha"
    image = read(thing, name="an argument", kinds="biufc", channels=None)
    if is_complex := image.values.dtype.kind == "c":
        thing = image.like(np.stack([image.values.real, image.values.imag], -1))
    write(path, thing, channels=is_complex)
    return path


def _words(command: list[str], options: dict[str, Any], word: Callable[[Any], str]) -> list[str]:
    known, words = _options_of(command), []
    for keyword, value in options.items():
        name = "--" + keyword.rstrip("_").replace("_", "-")
        if name not in known:
            raise TypeError(f"mstree {' '.join(command)} has no option {name}; it has {', '.join(known)}")
        if value is None:
            continue
        if not known[name]:
            if not isinstance(value, bool | np.bool_):
                raise TypeError(f"{keyword} is True or False")
            words += [name] * bool(value)
            continue
        is_list = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and "LIST" in known[name])
        parts = [word(own) for own in (value if is_list else [value])]
        if not is_list and not parts[0]:
            raise ValueError(f"{keyword} is empty")
        words += [f"{name}={own}" for own in (parts if known[name].endswith("...") else [",".join(parts)]) if own]
    return words


def _execute(words: list[Any], output: Any) -> tuple[int, list[str]]:
    """The exit status and the messages. The program tells its progress to a terminal alone, so it gets one."""
    reader, writer = getattr(os, "openpty", os.pipe)()
    with open(reader, "rb", 0) as errors:
        with open(writer, "wb", 0) as terminal:
            process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=output, stderr=terminal)
        said = b""
        try:
            while chunk := _next_chunk(errors):
                said += chunk
                for percent in b" ".join(_BAR.findall(chunk)).split():
                    report(int(percent) / 100)
        except BaseException:
            process.terminate()
            raise
        finally:
            process.wait()
    return process.returncode, [line for line in _BAR.sub(b"", said).decode(errors="replace").splitlines() if line]


def _next_chunk(terminal: Any) -> bytes:
    with suppress(OSError):  # That is how a terminal ends on Linux.
        return bytes(terminal.read(4096))
    return b""


@shows_progress
def run(command: str, /, *arguments: Any, progress: Progress = None, **options: Any) -> dict[str, Any]:
    """Run any command of ``mstree``, such as "sar roc", and return its report.

    The arguments are the command's own, and `save_prior=x` stands for ``--save-prior x``. A switch takes True or False,
    and several values are a list. Images and models may be objects, which go into temporary files. Outputs are paths.
    The report also has the standard output as "output", and the other lines as "messages". A failure raises ValueError.

    >>> prior = {"kind": "covariance", "noise_variance": 1, "terms": []}
    >>> round(run("likelihood", np.zeros((2, 2)), prior=prior)["log_likelihood"], 3)
    -3.676
    """
    with tempfile.TemporaryDirectory(prefix="mstree-") as folder, open(Path(folder, "output"), "w+b") as output:
        stems = (Path(folder, f"input{number}") for number in itertools.count(1))

        def word(thing: Any) -> str:
            if isinstance(thing, bool | np.bool_):
                return "on" if thing else "off"
            if is_path(thing):
                return str(os.fspath(thing))
            return "" if thing is None else str(thing) if np.isscalar(thing) else _stored(thing, next(stems))

        options["report"] = options.get("report") or Path(folder, "report.json")
        given = [word(own) for each in arguments for own in (each if isinstance(each, list | tuple) else [each])]
        words = [*command.split(), *given, *_words(command.split(), options, word)]
        status, messages = _execute([_program.path(), *words], output)
        if status:
            causes = [line.removeprefix("mstree: ") for line in messages if line.startswith("mstree: ")]
            raise (ValueError(causes[-1]) if causes else RuntimeError(f"mstree {command} ended with status {status}"))
        for message in messages:
            if "warning: " in message:
                warn(message.replace("warning: ", "", 1))
        output.seek(0)
        told = {"output": output.read().decode(errors="replace"), "messages": messages}
        return dict(json.loads(Path(options["report"]).read_bytes())) | told
