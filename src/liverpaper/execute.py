"""Run a notebook with papermill, in this very Python, and keep a clean copy only if it succeeds.

Usage: python -m liverpaper.execute SOURCE TARGET STAMP
"""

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

from .stamps import parameters_of

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
# A socket's path holds about 100 bytes, which a cluster's own temporary folder may exceed.
LONGEST_TEMPORARY_PATH = 59


def execute(source: Path, target: Path, parameters: dict[str, Any]) -> None:
    """Run the notebook `source` with these parameters, and write its executed copy to `target`."""
    is_too_long = len(tempfile.gettempdir()) > LONGEST_TEMPORARY_PATH
    with tempfile.TemporaryDirectory(dir="/tmp" if is_too_long else None) as scratch:

        class PrivateKernel(AsyncKernelManager):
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

        try:
            notebook = papermill.execute_notebook(
                str(source),
                None,
                parameters,
                kernel_name=KERNEL["name"],
                language="python",
                progress_bar=False,
                start_timeout=300,  # seconds
                kernel_manager_class=PrivateKernel,
                shutdown_kernel="immediate",
            )
        except papermill.PapermillExecutionError as error:  # bad input needs no traceback
            message = f"error: {error.evalue}" if error.ename == "InputError" else str(error)
            raise SystemExit(message) from None
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}")  # so that a kill leaves no half-written copy
    nbformat.write(_cleaned(notebook), draft)
    draft.replace(target)


def _cleaned(notebook: Any) -> Any:
    """Remove the times and random cell ids. Move the warnings, which name paths, to the log."""
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        tags = cell.metadata.get("tags")
        cell.metadata = {"tags": tags} if tags else {}
        for output in list(cell.get("outputs", [])):
            if output.get("name") == "stderr":
                print(output.text, end="", file=sys.stderr)
                cell.outputs.remove(output)
    return notebook


if __name__ == "__main__":
    execute(Path(sys.argv[1]), Path(sys.argv[2]), parameters_of(sys.argv[3]))
