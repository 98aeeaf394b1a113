"""A study's checked config, its scenarios and the places of its results."""

import hashlib
import re
import zlib
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import Field, field_validator, model_validator

from ..files.errors import InputError
from ..model.settings import Checked, Count, DataOptions, Settings
from ..model.shortage import Shortage
from ..reading.formats.config_file import read_values
from ..reading.models.policy_file import policy_files, policy_name, policy_path

Part = TypeVar("Part", bound=Checked)
NOTEBOOK_REPLICATIONS = 100
MOST_REPLICATIONS, MOST_JOBS = 10_000_000, 100_000
NULLS = ("null", "None", "none", "~", "")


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
    status_quo: str | None = None
    warmup_policy: str | None = None
    replications: Annotated[Count, Field(ge=2)] = 10
    batch_size: Annotated[Count, Field(ge=2)] = 100
    seed: Count = 1
    paired: bool = False
    calibration_draws: Annotated[Count, Field(le=1000)] = 20
    lists: Annotated[Count, Field(ge=100, le=100_000)] = 100  # for the repository's `beyond`

    @model_validator(mode="before")
    @classmethod
    def _nulls(cls, values: dict[str, Any]) -> dict[str, Any]:
        """`--config key=null` arrives as text."""
        optional = {name for name, field in cls.model_fields.items() if field.default is None}
        return {k: None if k in optional and v in NULLS else v for k, v in values.items()}

    @field_validator("shortages")
    @classmethod
    def _shortages(cls, values: list[Any]) -> list[float | str]:
        shortages = [Shortage.of(value) for value in values]
        # The year of each entry that is one bare step, such as 2:0.
        steps = [
            s.years[-1] if isinstance(v, str) and ":" in v and "," not in v else None
            for v, s in zip(values, shortages, strict=True)
        ]
        if any(None not in (a, b) and a < b for a, b in pairwise(steps)):  # type: ignore[operator]
            raise ValueError(
                "the comma cuts one schedule into several scenarios. Write each schedule in "
                "braces, as in [{0: 0.3, 2: 0}]"
            )
        if len(set(shortages)) < len(shortages):
            raise ValueError("a shortage stands twice. Keep one")
        return [shortage.value for shortage in shortages]

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls.of(read_values(path), f"{path}: ").checked(f"{path}: ")

    def checked(self, where: str) -> Self:
        """The checks between keys, and what follows from them, for a whole config only."""
        for shortage in self.shortages:
            Shortage.of(shortage).check_within(self.study_years)
        if self.calibration_draws == 1:
            raise InputError(
                f"{where}calibration_draws is 1, which shows no spread. Write 0, or 20"
            )
        jobs = len(self.policies) * len(self.shortages) * self.replications / self.batch_size
        if self.replications > MOST_REPLICATIONS or jobs > MOST_JOBS:
            raise InputError(
                f"{where}replications is {self.replications:,}, and the limits are "
                f"{MOST_REPLICATIONS:,} and {MOST_JOBS:,} jobs in all. Ask for fewer, or raise "
                "batch_size"
            )
        return self._with_status_quo()

    def _with_status_quo(self) -> Self:
        """The list's own rule is always run, and it is the warm-up unless another is named."""
        if (rule := self.status_quo) is None:
            return self
        listed = _identity(rule) in map(_identity, self.policies)
        policies = self.policies if listed else [rule, *self.policies]
        warmup = self.warmup_policy or rule
        return self.model_copy(update={"policies": policies, "warmup_policy": warmup})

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
        return policy_files(policies)

    def other_batches(self, scenario: Scenario) -> list[str]:
        """The files of the batches that the scenario's notebook does not run itself."""
        folder = self.root() / "results" / "scenarios" / scenario.name / "batches"
        return [f"{folder.as_posix()}/{batch}.csv" for batch in range(1, len(self.batches()))]

    def reference(self) -> str | None:
        """Differences are from the status quo, or else from the warm-up's policy if it is run."""
        policy = self.status_quo or self.warmup_policy
        name = policy and policy_name(policy)
        return name if name in [policy_name(policy) for policy in self.policies] else None

    def shareable(self) -> dict[str, Any]:
        """The resolved keys, with names in place of paths."""
        return self.model_dump(mode="json", exclude={"output"}) | {
            **self.without_paths(),
            "data": Path(self.data).resolve().name,
            "policies": [policy_name(policy) for policy in self.policies],
            "status_quo": self.status_quo and policy_name(self.status_quo),
            "warmup_policy": self.warmup_policy and policy_name(self.warmup_policy),
        }

    def root(self) -> Path:
        """Where results go. Other data than `data` never write over the study's own results."""
        data = Path(self.data).resolve()
        if self.output or data == Path("data").resolve():
            return Path(self.output or ".")
        name = re.sub(r"[^\w-]+", "_", data.name)
        if data.parent != Path.cwd().resolve() or name != data.name:  # two may share a name
            name += "-" + hashlib.sha256(bytes(data)).hexdigest()[:6]
        return Path("runs", name)


def _identity(policy: str) -> Path | str:
    """The same for two spellings of one policy."""
    return path.resolve() if (path := policy_path(policy)) else policy_name(policy)
