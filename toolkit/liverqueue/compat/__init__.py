"""What only the study folders of versions 0.1 and 0.2 need. Nothing else is built on it.

Those of 0.1 import inner modules. The ones that have moved still import under their old names.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "liverqueue.calibration.fit": "liverqueue.compat.calibration",
    "liverqueue.classes": "liverqueue.model.classes",
    "liverqueue.folders": "liverqueue.api.model_folder",
    "liverqueue.plots.paper": "liverqueue.compat.paper_plots",
    "liverqueue.settings": "liverqueue.model.settings",
    "liverqueue.shortage": "liverqueue.model.shortage",
    "liverqueue.workflow.config": "liverqueue.compat.jobs",
    "liverqueue.workflow.jobs": "liverqueue.compat.jobs",
    "liverqueue.workflow.study": "liverqueue.compat.study",
}


class OldNames:
    """A finder and loader of modules, as `importlib` describes them."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


sys.meta_path.append(OldNames())
