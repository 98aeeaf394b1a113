"""Make reruns follow content.

Snakemake goes by file dates, and by what it remembers in .snakemake/. Copying a study defeats both.
So each step has a *stamp* among its inputs: a small file with its notebook's parameters and the
hashes of all that it reads. It is written only when that changes, and is then the newest file.
"""

import json
import platform
from collections.abc import Iterable
from functools import cache
from hashlib import sha256
from importlib import metadata
from pathlib import Path
from typing import Any

from . import InputError, __version__

LIBRARIES = ("numpy", "scipy", "pandas", "lifelines", "matplotlib", "seaborn")
CODE = sorted(Path(__file__).parent.glob("*.py"))


@cache
def versions() -> dict[str, str]:
    """Those of Python, of this project and of the libraries that its results depend on."""
    libraries = {name: metadata.version(name) for name in LIBRARIES}
    return {"python": platform.python_version(), "liverqueue": __version__} | libraries


def write_stamp(path: Path, inputs: Iterable[Path], parameters: dict[str, Any]) -> Path:
    """Bring a stamp up to date, and return its path. An input that is missing is left out."""
    files = filter(Path.is_file, inputs)
    hashes = [f"{sha256(file.read_bytes()).hexdigest()} {file.name}" for file in files]
    stamp = {"parameters": parameters, "inputs": hashes, "versions": versions()}
    text = json.dumps(stamp, indent=2) + "\n"
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return path


def parameters_cell(notebook: Path) -> str:
    """The code of a notebook's cell of parameters, without which papermill would set none."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{notebook} is not a whole notebook ({error}). Restore it") from None
    for cell in cells:
        if "parameters" in cell["metadata"].get("tags", []):
            return "".join(cell["source"])
    raise InputError(f"{notebook} has no cell with the tag `parameters`. Tag its first code cell")


def parameters_of(stamp: str) -> dict[str, Any]:
    """The parameters that a stamp holds."""
    return json.loads(Path(stamp).read_bytes())["parameters"]
