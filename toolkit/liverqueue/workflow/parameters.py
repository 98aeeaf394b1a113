"""The parameters that a study's config gives a notebook."""

from typing import Any

from ..model.settings import DataOptions, Settings
from .configuration import Config
from .published import paper_folder


def notebook_parameters(config: Config) -> dict[str, Any]:
    """All that any notebook may ask for. toolkit/docs/reference.md describes each."""
    results = config.root() / "results"
    return config.model_dump(mode="json") | {
        "data_options": config.only(DataOptions).model_dump(mode="json"),
        "settings": config.only(Settings).model_dump(),
        "results": results.as_posix(),
        "check_file": (results / "check.json").as_posix(),
        "scenarios": list(config.scenarios()),
        "reference": config.reference(),
        "paper": paper_folder(config),
    }
