"""Write a new study folder."""

import shutil
from pathlib import Path

from ..files.errors import InputError
from ..files.output import staged
from ..files.shipped import shipped

# pyproject.toml puts the same files in the wheel.
TEMPLATE = (
    "Snakefile",
    "config.yaml",
    "profiles",
    "notebooks/calibration.ipynb",
    "notebooks/check.ipynb",
    "notebooks/scenario.ipynb",
    "notebooks/summary.ipynb",
    "notebooks/population.ipynb",
    "notebooks/rates.ipynb",
    "notebooks/variance.ipynb",
    "data",
    "examples",
)


def template_files() -> list[Path]:
    root = shipped("")
    paths = (path for name in TEMPLATE for path in (root / name, *sorted((root / name).rglob("*"))))
    return [p.relative_to(root) for p in paths if p.is_file() and "__pycache__" not in p.parts]


def scaffold(folder: Path) -> None:
    names = template_files()
    taken = [str(n) for n in names if (folder / n).exists() or (folder / n).is_symlink()]
    if taken:
        raise InputError(
            f"{folder} already holds {', '.join(taken[:3])}{' and more' * (len(taken) > 3)}, "
            "and nothing was written. Choose a new folder"
        )
    with staged(*(folder / name for name in names)) as drafts:
        for name, draft in zip(names, drafts, strict=True):
            shutil.copyfile(shipped("") / name, draft)
