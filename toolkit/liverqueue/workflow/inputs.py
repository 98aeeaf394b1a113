"""The user's files that a study reads: which they are, and whether it can run on them."""

import hashlib
import json
import warnings
from functools import cached_property
from pathlib import Path

from liverpaper.stamps import write_stamp

from ..files import provenance
from ..files.errors import ModelWarning
from ..model.data import Data
from ..model.settings import DataOptions, Settings
from ..reading.data.contents import all_read
from ..reading.data_folder import read_data
from ..reading.formats import private_values
from ..reading.formats.finding import stem_of
from ..reading.models.points_table import SHIPPED_SCORE, notes_for_policies
from ..reading.models.policy_file import policy_files
from .configuration import Config


class Inputs:
    """The inputs of a config. Its `config` has the defaults that depend on them."""

    def __init__(self, config: Config) -> None:
        self.config = config

    @cached_property
    def tables(self) -> Data:
        return read_data(Path(self.config.data), self.config.only(DataOptions))

    @cached_property
    def _table_files(self) -> list[Path]:
        return all_read(Path(self.config.data), self.config.only(DataOptions))

    @property
    def has_own_score(self) -> bool:
        return "score" in map(stem_of, self._table_files)

    @cached_property
    def data_files(self) -> list[Path]:
        """Every file that a calibration reads."""
        stand_in = [] if self.has_own_score else [SHIPPED_SCORE]
        scripts = policy_files([self.config.status_quo, self.config.prepare])
        return [*self._table_files, *stand_in, *scripts]

    @property
    def policy_files(self) -> list[Path]:
        return policy_files([*self.config.policies, self.config.warmup_policy])

    @cached_property
    def private_hash(self) -> str | None:
        """A hash of the values that are not stored. The data are in it, so no id can be guessed."""
        given = self.config.model_dump(include=set(private_values.KEYS))
        if not any(given.values()):
            return None
        digest = hashlib.sha256(json.dumps(private_values.looked_up(given)).encode())
        for path in self.data_files:
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
        return digest.hexdigest()

    def with_defaults(self) -> "Inputs":
        """Complete the config. Without the list's rule, its observed practice is the status quo."""
        config = self.config
        needs_reference = config.status_quo is None and config.warmup_policy is None
        follows_practice = (
            needs_reference and self.tables.method == "registry" and self.tables.has_transplants
        )
        self.config = config.completed(self.has_own_score, follows_practice)
        return self

    def rehearse(self) -> list[str]:
        """Do all that a run does before it simulates, and return the notes that bear on it."""
        from ..api.calibration import fit_model
        from ..api.checking import check_tables
        from ..api.request import prepare

        config = self.config
        notes, model = check_tables(self.tables)
        model = model or fit_model(self.tables).model
        options = config.only(Settings).model_dump() | {"replications": len(config.batches()[0])}
        with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as caught:
            for policy in config.policies:  # each as large as its scenario's job
                prepare(model, policy, config.shortages[0], config.warmup_policy, options, True)
        about_the_run = [str(each.message) for each in caught if each.category is ModelWarning]
        distinct = dict.fromkeys([*notes, *about_the_run])
        return notes_for_policies(distinct, [*config.policies, config.warmup_policy])

    def write_last_run(self) -> None:
        """Stamp the results folder with the config of the run that starts."""
        path = self.config.root() / "results" / provenance.LAST_RUN
        config = self.config.model_dump(mode="json")
        write_stamp(
            path, self.policy_files, {"config": config, "private_values": self.private_hash}
        )
