"""Write the provenance of figures/, from that of the model and each scenario's counts.

Usage: python -m liverqueue.workflow.record PARAMETERS_AS_JSON COUNTS...
"""

import json
import sys
from pathlib import Path

from ..files import provenance
from ..files.output import write_files
from .configuration import Config


def record(config: Config, counts: list[Path]) -> None:
    model = provenance.read_provenance(config.root() / "results" / "model")
    inputs = model["inputs"] | provenance.hashes(counts, folders=1)
    seeds = {name: scenario.seed for name, scenario in config.scenarios().items()}

    # The versions are those that made the counts, which may be older than this process's.
    versions_by_scenario = {
        path.parent.name: provenance.read_provenance(path.parent)["versions"] for path in counts
    }
    first_versions, *other_versions = versions_by_scenario.values()
    more = {"synthetic": model["synthetic"], "versions": first_versions}
    if any(versions != first_versions for versions in other_versions):
        more["versions_by_scenario"] = versions_by_scenario

    text = provenance.as_text(provenance.provenance(inputs, config.shareable(), seeds, **more))
    write_files({config.root() / "figures" / provenance.FILE: text})


if __name__ == "__main__":
    parameters, *count_files = sys.argv[1:]
    record(Config.of(json.loads(parameters)["config"]), [Path(name) for name in count_files])
