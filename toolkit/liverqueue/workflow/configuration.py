"""A study's checked config, its scenarios and the places of its results."""

import os
import zlib
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import Field, field_validator, model_validator

from liverpaper.results import output_folder

from ..files.errors import InputError
from ..model.settings import (
    Checked,
    Count,
    DataOptions,
    OneOrMore,
    PathText,
    Settings,
    Valuation,
)
from ..model.shortage import Shortage
from ..reading.formats.config_file import NULLS, read_values
from ..reading.formats.private_values import COMMAND_LINE, withheld
from ..reading.models.policy_file import policy_files, policy_name, policy_path

Part = TypeVar("Part", bound=Checked)
NOTEBOOK_REPLICATIONS = 100  # at most, since the notebook keeps a row for every patient
MOST_REPLICATIONS = 10_000_000
MOST_JOBS = 100_000
OWN_WARMUP = "own"  # as the warmup_policy: each scenario warms up under its own policy


class Scenario(NamedTuple):
    """One policy at one shortage."""

    name: str
    policy: str  # as in the config: a name or a file
    shortage: float | str
    seed: int


class Config(Settings, DataOptions, Valuation):
    """The keys of config.yaml."""

    data: PathText = "data"
    output: PathText | None = None
    policies: Annotated[list[str], OneOrMore, Field(min_length=1)] = ["ESDF", "SCORE"]
    shortages: Annotated[list[Any], OneOrMore, Field(min_length=1)] = [0, 0.15, 0.3, 0.5]
    status_quo: str | None = None
    warmup_policy: str | None = None
    replications: Annotated[Count, Field(ge=2)] = 10
    batch_size: Annotated[Count, Field(ge=2)] = 100
    seed: Count = 1
    paired: bool = False
    calibration_draws: Annotated[Count, Field(le=1000)] = 20
    lists: Annotated[Count, Field(ge=100, le=100_000)] = 100  # for `beyond`, in toolkit/

    @model_validator(mode="before")
    @classmethod
    def _nulls(cls, values: dict[str, Any]) -> dict[str, Any]:
        """A key that is null has its default. `--config key=null` gives that word as text."""
        return {
            key: value
            for key, value in values.items()
            if key not in cls.model_fields or value not in (None, *NULLS)
        }

    @field_validator("shortages")
    @classmethod
    def _shortages(cls, values: list[Any]) -> list[float | str]:
        shortages = [Shortage.of(value) for value in values]
        if _is_split_schedule(values, shortages):
            raise ValueError(
                "the comma cuts one schedule into several scenarios. Write each schedule in "
                "braces, as in [{0: 0.3, 2: 0}]"
            )
        if len(set(shortages)) < len(shortages):
            raise ValueError("a shortage stands twice. Keep one")
        return [shortage.value for shortage in shortages]

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read and check a config file."""
        return cls.of(read_values(path), f"{path}: ").checked(f"{path}: ")

    def named_policies(self) -> list[str]:
        """The policies that a config as written asks for. The default `policies` do not count."""
        policies = self.policies if "policies" in self.model_fields_set else []
        return [name for name in (*policies, self.status_quo, self.warmup_policy) if name]

    def checked(self, where: str) -> Self:
        """Check the keys against each other. `where` starts each message."""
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
        return self

    def completed(self, has_own_score: bool, follows_practice: bool) -> Self:
        """Add the defaults that depend on the data.

        The status quo is always run, and is the warm-up unless another is named. Our stand-in for
        SCORE runs only if the config names it.
        """
        rule = self.status_quo or ("PRACTICE" if follows_practice else None)
        warmup = None if self.warmup_policy == OWN_WARMUP else self.warmup_policy or rule
        policies = self.policies
        if "policies" not in self.model_fields_set:
            policies = ["ESDF", "SCORE"] if has_own_score else ["ESDF"]
            rule = rule or warmup
        if rule and _identity(rule) not in map(_identity, policies):
            policies = [rule, *policies]
        return self.model_copy(update={"policies": policies, "warmup_policy": warmup})

    def only(self, part: type[Part]) -> Part:
        """The keys of one group of options, such as `Settings` or `DataOptions`."""
        return part.of(self.model_dump(include=set(part.model_fields)))

    def scenarios(self) -> dict[str, Scenario]:
        """Each policy at each shortage, by name.

        A seed follows from the scenario's name, so adding a scenario changes no other.
        """
        scenarios: dict[str, Scenario] = {}
        for policy in self.policies:
            for shortage in self.shortages:
                name = f"{policy_name(policy)}-{Shortage.of(shortage).slug}"
                seed = self.seed if self.paired else zlib.crc32(f"{self.seed} {name}".encode())
                if name.lower() in map(str.lower, scenarios):
                    raise InputError(
                        f"config: two policies are named {policy_name(policy)}. Keep one"
                    )
                scenarios[name] = Scenario(name, policy, shortage, seed)
        return scenarios

    def batches(self) -> list[range]:
        """The replication numbers of each job. The scenario's notebook runs the first batch."""
        numbers = range(1, self.replications + 1)
        first_size = min(self.batch_size, NOTEBOOK_REPLICATIONS)
        later_starts = range(first_size, len(numbers), self.batch_size)
        later_batches = [numbers[start : start + self.batch_size] for start in later_starts]
        return [numbers[:first_size], *later_batches]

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
        """The files of the scenario's policy and of the warm-up's. An unknown one is refused."""
        policies = [policy for policy in (scenario.policy, self.warmup_policy) if policy]
        for policy in policies:
            policy_name(policy)  # raises if there is no such policy
        return policy_files(policies)

    def other_batches(self, scenario: Scenario) -> list[str]:
        """The files of the batches that the scenario's notebook does not run itself."""
        folder = self.root() / "results" / "scenarios" / scenario.name / "batches"
        return [f"{folder.as_posix()}/{batch}.csv" for batch in range(1, len(self.batches()))]

    def reference(self) -> str | None:
        """Differences are from the status quo, or else from the warm-up's policy if it is run."""
        reference = self.status_quo or self.warmup_policy
        name = policy_name(reference) if reference else None
        names_run = [policy_name(policy) for policy in self.policies]
        return name if name in names_run else None

    def shareable(self) -> dict[str, Any]:
        """The resolved keys, with names in place of paths."""
        return withheld(self.model_dump(mode="json", exclude={"output"})) | {
            **self.without_paths(),
            "data": Path(self.data).resolve().name,
            "policies": [policy_name(policy) for policy in self.policies],
            "status_quo": self.status_quo and policy_name(self.status_quo),
            "warmup_policy": self.warmup_policy and policy_name(self.warmup_policy),
        }

    def root(self) -> Path:
        """Where results go. Other data than `data` never write over the study's own results."""
        return output_folder(self.data, self.output)


def values_of(
    files: Iterable[str | Path], overrides: dict[str, Any] | None = None
) -> dict[str, Any]:
    """Config files and --config, merged as Snakemake would, without the values that are private.

    Snakemake's own `configfile:` would take repeated keys, and stop on an old encoding.
    """
    from snakemake.utils import update_config

    values: dict[str, Any] = {}
    for file in files:
        update_config(values, withheld(read_values(Path(file)), os.path.relpath(file)))
    if overrides:
        update_config(values, withheld(overrides, COMMAND_LINE))
    return values


def _identity(policy: str) -> Path | str:
    """A value that is the same for two spellings of one policy."""
    path = policy_path(policy)
    return path.resolve() if path else policy_name(policy)


def _is_split_schedule(values: list[Any], shortages: list[Shortage]) -> bool:
    """Whether two neighbours are bare steps in rising years, as YAML reads `[0:0.3,2:0]`."""
    step_years = []
    for value, shortage in zip(values, shortages, strict=True):
        is_bare_step = isinstance(value, str) and ":" in value and "," not in value
        step_years.append(shortage.years[-1] if is_bare_step else None)
    return any(
        year is not None and next_year is not None and year < next_year
        for year, next_year in pairwise(step_years)
    )
