"""Make reruns follow content.

Snakemake goes by file dates, and by what it remembers in .snakemake/. Copying a study defeats both.
So each step has a *stamp* among its inputs: a small file with its notebook's parameters and the
hashes of all that it reads. It is written only when that changes, and is then the newest file.
"""

import hashlib
import json
import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from . import __version__

LIBRARIES = ("numpy", "scipy", "pandas", "lifelines", "matplotlib", "seaborn")
CODE = sorted(path for path in Path(__file__).parent.rglob("*") if path.suffix in (".py", ".j2"))


def digest(path: Path) -> str:
    """The SHA-256 of a file."""
    return hashlib.sha256(path.read_bytes()).hexdigest()


@cache
def versions() -> dict[str, str]:
    """Those of Python, of this project and of the libraries that its results depend on."""
    libraries = {name: metadata.version(name) for name in LIBRARIES}
    return {"python": platform.python_version(), "liverqueue": __version__} | libraries


def write_stamp(path: Path, inputs: Iterable[Path], parameters: dict[str, Any]) -> Path:
    """Bring a stamp up to date, and return its path. An input that is missing is left out."""
    stamp = {
        "parameters": parameters,
        "inputs": [f"{digest(path)} {path.name}" for path in inputs if path.is_file()],
        "versions": versions(),
    }
    text = json.dumps(stamp, indent=2) + "\n"
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return path


def parameters_of(stamp: str) -> dict[str, Any]:
    """The parameters that a stamp holds."""
    return json.loads(Path(stamp).read_bytes())["parameters"]
