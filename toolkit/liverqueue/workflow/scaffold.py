"""Write a new study folder."""

import os
import shutil
from pathlib import Path

from ..files.errors import InputError
from ..files.output import staged, write_files
from ..files.shipped import shipped

# The repository's pyproject.toml puts the same files in the wheel.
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
GITIGNORE = ".gitignore"
IGNORED = """\
# An export may have any name, so git takes only the study's code and configs.
# A config that lists patients' ids under `exclude` is as private as the export.
*
!/.gitignore
!/Snakefile
!/*.py
!/*.yaml
!/*.md
!/notebooks/
!/notebooks/*.ipynb
!/profiles/
!/profiles/**
"""
MOST_NAMED = 3  # files in one message


def template_files() -> list[Path]:
    """Every file of a new study, relative to its folder."""
    root = shipped("")
    paths = []
    for name in TEMPLATE:
        paths.append(root / name)
        # In a checkout, data/paper is a link to a folder, which rglob would not enter.
        tree = os.walk(root / name, followlinks=True)
        paths.extend(sorted(Path(folder, file) for folder, _, files in tree for file in files))
    files = [path for path in paths if path.is_file() and "__pycache__" not in path.parts]
    return [path.relative_to(root) for path in files]


def scaffold(folder: Path) -> None:
    """Copy the template into a folder. If any of its files exists there, write nothing."""
    names = template_files()
    taken = [name for name in names if (folder / name).exists() or (folder / name).is_symlink()]
    if taken:
        examples = ", ".join(map(str, taken[:MOST_NAMED]))
        if len(taken) > MOST_NAMED:
            examples += " and more"
        raise InputError(
            f"{folder} already holds {examples}, and nothing was written. Choose a new folder"
        )
    with staged(*(folder / name for name in names)) as drafts:
        for name, draft in zip(names, drafts, strict=True):
            shutil.copyfile(shipped("") / name, draft)
    if not (folder / GITIGNORE).exists():
        write_files({folder / GITIGNORE: IGNORED})
