"""Run every scenario on a model and on its draws, and measure each run once for all the tables."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
from tqdm import tqdm

from ..files.errors import InputError
from ..model.model import Model
from ..model.policy import PolicyLike
from ..model.settings import OtherRemovals, Valuation, split_options
from ..reading.models.model_folder import ModelLike, as_model
from ..reading.models.policy_file import name_of
from ..results import people
from ..results.details import SummaryDetails
from ..results.estimates import DRAW_REPLICATIONS, Estimates, Values, stacked
from ..results.life import life_years_table
from ..results.measures import YEARS, Measured, life_of_everyone, measure, patients_of
from ..results.prognosis import prognosis_of, with_other_survival
from ..results.summary import Replicated, pool, reference_among, summary_table
from ..simulation.system import History
from .request import Policies, Request, Shortages, prepare, study_defaults, warn_if_still_filling

# The stack level of a warning counts `prepare`, this class, a public function and its caller.
OF_THE_USER = 4


class Measurements(NamedTuple):
    """Every scenario on one model."""

    summary: Replicated
    ddts: Values
    list_size: Values
    life: Values  # by survival after transplant


class Comparison:
    """A comparison that is checked and ready to run. The arguments are those of `summary`."""

    def __init__(
        self,
        model: ModelLike,
        policies: Policies | None,
        shortages: Shortages,
        reference: str | None,
        warmup_policy: PolicyLike | None,
        other_removals: OtherRemovals,
        options: Mapping[str, Any],
    ) -> None:
        Valuation.of({"other_removals": other_removals})
        self.other_removals = other_removals
        _, settings = split_options(options)
        self.years_counted = max(int(settings.study_years), YEARS)
        study_years = max(settings.study_years, settings.cohort_years + YEARS)
        options = {**options, "study_years": study_years}

        model = as_model(model)
        policies, warmup_policy = study_defaults(model, policies, warmup_policy)
        self.shared_warmup = warmup_policy is not None
        self.request = prepare(
            model, policies, shortages, warmup_policy, options, stacklevel=OF_THE_USER
        )
        warmup = None if warmup_policy is None else name_of(warmup_policy)
        names = [policy for policy, _ in self.request.scenarios]
        self.reference = reference_among(names, reference, warmup)

    def summary(self, draws: Sequence[Model], progress: bool, full: bool) -> pd.DataFrame:
        fitted, *drawn = self._run(draws, progress, details=False)
        return self._summary_table(fitted, drawn, full)

    def details(self, draws: Sequence[Model], progress: bool) -> SummaryDetails:
        fitted, *drawn = self._run(draws, progress, details=True)
        ddts = Estimates(fitted.ddts, [draw.ddts for draw in drawn])
        list_size = Estimates(fitted.list_size, [draw.list_size for draw in drawn])
        return SummaryDetails(
            summary=self._summary_table(fitted, drawn, full=True),
            people=people.people_table(ddts, self.reference),
            five_years=people.five_years_table(ddts, self.reference),
            list_growth=people.list_growth_table(list_size, self.reference),
            life_years=life_years_table(Estimates(fitted.life, []), self.reference),
        )

    def _summary_table(
        self, fitted: Measurements, drawn: list[Measurements], full: bool
    ) -> pd.DataFrame:
        model, _, run = self.request
        table = summary_table(
            fitted.summary, [each.summary for each in drawn], self.reference, full
        )
        has_declines = model.acceptance_by_class(run.settings.suitable_share).has_declines
        table.attrs = {"other_removals": self.other_removals, "declined_offers": has_declines}
        return table

    def _run(self, draws: Sequence[Model], progress: bool, details: bool) -> list[Measurements]:
        """The model's measurements, and then each draw's, on replications numbered after them."""
        if len(draws) == 1:
            raise InputError("one draw shows no spread. Give at least 2, and better 20, or none")
        measurements = [
            self._measure(self.request, details, other_survival=details, progress=progress)
        ]
        warn_if_still_filling(self.request.run, stacklevel=OF_THE_USER + 1)

        request = self.request
        for draw in map(as_model, tqdm(draws, "draws", delay=2, disable=not progress)):
            request = request._replace(model=draw, run=request.run.on(draw, DRAW_REPLICATIONS))
            measurements.append(self._measure(request, details))
        return measurements

    def _measure(
        self,
        request: Request,
        counts_people: bool,
        other_survival: bool = False,
        progress: bool = False,
    ) -> Measurements:
        model, scenarios, run = request
        # Without a shared warm-up, those who left during it count too.
        years_ahead = YEARS if self.shared_warmup else run.settings.warmup_years + YEARS
        prognosis = prognosis_of(model, run.settings, self.other_removals, years_ahead)
        prognoses = with_other_survival(prognosis, run.classes) if other_survival else {}

        def of_scenario(histories: list[History]) -> tuple[Measured, Any, Any, dict[str, float]]:
            patients = patients_of(histories, run)
            life = {
                name: life_of_everyone(patients, run, other, self.shared_warmup).total
                for name, other in prognoses.items()
            }
            measured = measure(patients, run, prognosis, self.shared_warmup)
            if not counts_people:
                return measured, {}, {}, life
            return measured, *people.count(histories, run, self.years_counted), life

        def of_replication(number: int) -> list[Sequence[Any]]:
            """For each of those four, its values in every scenario."""
            return list(zip(*map(of_scenario, run.by_plan(number)), strict=True))

        measured, *others = zip(*run.each(of_replication, progress), strict=True)
        values = [stacked(scenarios, by_replication) for by_replication in others]
        return Measurements(pool(scenarios, measured), *values)
