"""A study's checked config, its scenarios and the places of its results."""

import hashlib
import re
import zlib
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self, TypeVar

import yaml
from pydantic import Field, field_validator

from ..errors import InputError
from ..reading.policy_file import policy_name, policy_path
from ..settings import MELD_KEYS, Checked, Count, DataOptions, Settings
from ..shortage import Shortage

Part = TypeVar("Part", bound=Checked)
NOTEBOOK_REPLICATIONS = 100
CALIBRATION_KEYS = ("data", *DataOptions.model_fields, *MELD_KEYS)
FIGURE_KEYS = (*CALIBRATION_KEYS, *Settings.model_fields, "warmup_policy", "policies", "shortages")
SIMULATION_KEYS = (*Settings.model_fields, "warmup_policy", "replications", "seed", "paired")


class Scenario(NamedTuple):
    name: str
    policy: str  # as in the config: a name or a file
    shortage: float | str
    seed: int


class Config(Settings, DataOptions):
    """The keys of config.yaml."""

    data: str = "data"
    output: str | None = None
    policies: Annotated[list[str], Field(min_length=1)] = ["ESDF", "SCORE"]
    shortages: Annotated[list[Any], Field(min_length=1)] = [0, 0.15, 0.3, 0.5]
    warmup_policy: str | None = None
    replications: Annotated[Count, Field(ge=2)] = 10
    batch_size: Annotated[Count, Field(ge=2)] = 100
    seed: Count = 1
    paired: bool = False

    @field_validator("shortages")
    @classmethod
    def _shortages(cls, values: list[Any]) -> list[float | str]:
        shortages = [Shortage.of(value).value for value in values]
        if len(set(shortages)) < len(shortages):
            raise ValueError("a shortage stands twice. Keep one")
        return shortages

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            values = yaml.safe_load(path.read_bytes()) or {}
        except yaml.YAMLError as error:
            raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
        if not isinstance(values, dict):
            raise InputError(f"{path} must hold lines of the form `key: value`")
        return cls.of(values, f"{path}: ")

    def only(self, part: type[Part]) -> Part:
        return part.of(self.model_dump(include=set(part.model_fields)))

    def scenarios(self) -> dict[str, Scenario]:
        """Each seed follows from the scenario's name, so adding a scenario changes no other."""
        found: dict[str, Scenario] = {}
        for policy in self.policies:
            for shortage in self.shortages:
                name = f"{policy_name(policy)}-{Shortage.of(shortage).slug}"
                seed = self.seed if self.paired else zlib.crc32(f"{self.seed} {name}".encode())
                if name.lower() in map(str.lower, found):
                    raise InputError(
                        f"config: two policies are named {policy_name(policy)}. Keep one"
                    )
                found[name] = Scenario(name, policy, shortage, seed)
        return found

    def batches(self) -> list[range]:
        """The replication numbers of each job. The first, the notebook's, keeps every fate."""
        numbers, size = range(1, self.replications + 1), self.batch_size
        first = min(size, NOTEBOOK_REPLICATIONS)
        return [numbers[:first], *(numbers[i : i + size] for i in range(first, len(numbers), size))]

    def options(self, scenario: Scenario, batch: int) -> dict[str, Any]:
        """The arguments of `simulate` for one batch."""
        numbers = self.batches()[batch]
        return {
            "policy": scenario.policy,
            "shortage": scenario.shortage,
            "seed": scenario.seed,
            "first_replication": numbers.start,
            "replications": len(numbers),
            "warmup_policy": self.warmup_policy,
        } | self.only(Settings).model_dump()

    def policy_files(self, scenario: Scenario) -> list[Path]:
        policies = [p for p in (scenario.policy, self.warmup_policy) if p and policy_name(p)]
        return [path for policy in policies if (path := policy_path(policy))]

    def shareable(self, scenario: Scenario | None = None) -> dict[str, Any]:
        """The resolved keys, or those of one scenario, with names in place of paths."""
        values = self.model_dump(mode="json", exclude={"output"}) | {
            "data": Path(self.data).resolve().name,
            "policies": [policy_name(policy) for policy in self.policies],
            "warmup_policy": self.warmup_policy and policy_name(self.warmup_policy),
        }
        if scenario is None:
            return values
        own = {"policy": policy_name(scenario.policy), "shortage": scenario.shortage}
        return own | {key: values[key] for key in SIMULATION_KEYS}

    def root(self) -> Path:
        """Where results go. Other data than `data` never write over the study's own results."""
        data = Path(self.data).resolve()
        if self.output or data == Path("data").resolve():
            return Path(self.output or ".")
        name = re.sub(r"[^\w-]+", "_", data.name)
        if data.parent != Path.cwd().resolve() or name != data.name:  # two may share a name
            name += "-" + hashlib.sha256(bytes(data)).hexdigest()[:6]
        return Path("runs", name)
