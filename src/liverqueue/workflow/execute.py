"""Run a notebook with papermill, in this very Python, and keep a clean copy only if it succeeds.

Usage: python -m liverqueue.workflow.execute SOURCE TARGET PARAMETERS_AS_JSON
"""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

# jsonschema would spend over a second building this optional parser, which notebooks never use.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from ..files.output import write_files

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def execute(source: Path, target: Path, parameters: dict[str, Any]) -> None:
    # A socket's path holds about 100 bytes, which a cluster's own temporary folder may exceed.
    short = None if len(tempfile.gettempdir()) < 60 else "/tmp"
    with tempfile.TemporaryDirectory(dir=short) as scratch:

        class OwnKernel(AsyncKernelManager):
            """Ignores saved kernel names, and talks over private sockets, which cannot clash."""

            def __init__(self, **options: Any) -> None:
                if os.name == "posix":
                    options |= {"transport": "ipc", "ip": f"{scratch}/kernel"}
                super().__init__(**options, connection_file=f"{scratch}/kernel.json")

            @property
            def kernel_spec(self) -> KernelSpec:
                command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
                environment = {"IPYTHONDIR": scratch, "MPLBACKEND": "inline"}
                return KernelSpec(argv=command, env=environment, language="python")

        notebook = papermill.execute_notebook(
            str(source),
            None,
            parameters,
            kernel_name=KERNEL["name"],
            language="python",
            progress_bar=False,
            start_timeout=300,
            kernel_manager_class=OwnKernel,
            shutdown_kernel="immediate",
        )
    write_files({target: nbformat.writes(_cleaned(notebook)) + "\n"})


def _cleaned(notebook: Any) -> Any:
    """Without times, random cell names or warnings, which name paths. Those go to the log."""
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {"tags": cell.metadata["tags"]} if cell.metadata.get("tags") else {}
        for output in [o for o in cell.get("outputs", []) if o.get("name") == "stderr"]:
            print(output.text, end="", file=sys.stderr)
            cell.outputs.remove(output)
    return notebook


if __name__ == "__main__":
    try:
        execute(Path(sys.argv[1]), Path(sys.argv[2]), json.loads(sys.argv[3]))
    except papermill.PapermillExecutionError as error:
        raise SystemExit(
            f"error: {error.evalue}" if error.ename == "InputError" else str(error)
        ) from None
