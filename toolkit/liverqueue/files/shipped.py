"""Find the files that `liverqueue init` copies into a new study."""

from pathlib import Path


def shipped(name: str) -> Path:
    """The path of such a file: under template/ in a wheel, and in toolkit/ in a checkout."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "template"
    root = in_wheel if in_wheel.is_dir() else package.parent
    return root / name
