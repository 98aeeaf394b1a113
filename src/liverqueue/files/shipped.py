"""The files of a new study. A checkout keeps the one copy; a wheel carries them along."""

from pathlib import Path


def shipped(name: str) -> Path:
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "template"
    return (in_wheel if in_wheel.is_dir() else package.parents[1]) / name
