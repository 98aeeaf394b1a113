"""The French-sized lists, their fit, and how findings are drawn from them."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.survival import DEFAULT_LAW, area_under_survival
from studies import (
    disease,
    findings,
    france,
    france_fit,
    observed,
    paper,
    registry,
    score_map,
)

from .helpers import ROOT, Z, assert_mean

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def middle():
    return france_fit.fitted(0)


@pytest.fixture(scope="module")
def model(middle):
    return france.model(middle)


def unknowns_of_100_lists():
    numbers = range(1, 101)
    return pd.DataFrame(map(france.unknowns, numbers), numbers)


def test_france_s_stocks_and_flows_balance():
    years = observed.france_by_year()
    exits = years.ddts + years.removed + years.transplants
    assert (years.waiting_1_january + years.listings - exits == years.waiting).all()


def test_every_hazard_is_positive_and_none_falls_with_waiting(model):
    assert not model.arrivals.awaits_exception.any()
    for _, rates in model.laws()["ddts"].values():
        assert rates[0] > 0 and (np.diff(rates) >= 0).all()
    assert model.arrivals.per_year.sum() == pytest.approx(france.LISTINGS)
    top = model.arrivals.per_year[model.arrivals.meld_class.astype(int) >= 36].sum()
    listed = paper.table_1().groupby("row").mean()["36-40"]
    assert top / france.LISTINGS == pytest.approx(listed / 3758, abs=0.002)


@pytest.mark.parametrize(
    ("indication", "pace"), [("CIRRH", 1), ("HCC", 0.4), ("OTHER", 1), ("MXP", 1)]
)
def test_only_hcc_has_the_slower_pace_of_meld_changes(middle, indication, pace):
    moves = france.model(middle | {"hcc_pace": 0.4}).moves
    moves = moves[moves.indication == indication]
    cirrhosis = pd.DataFrame(disease.moves(middle), disease.MELD, disease.MELD).stack()
    jumps = list(zip(moves.meld_class.astype(int), moves.to_meld_class.astype(int), strict=True))
    assert {origin for origin, _ in jumps} == set(disease.MELD)
    assert moves.per_year.to_numpy() == pytest.approx(pace * cirrhosis[jumps].to_numpy())


def test_the_simulator_gives_the_risks_that_the_disease_was_fitted_by(middle):
    model = france.model(middle | {"removals": 0, "listed_inactive": 0})
    one_class = model.arrivals.query("indication == 'CIRRH' and meld_class == '24'")
    runs = {"warmup_years": 0, "study_years": 6, "cohort_years": 1, "replications": 1}
    model = dataclasses.replace(model, arrivals=one_class.assign(per_year=3000))
    fates = lq.simulate_details(model, "FCFS", 1, **runs).fates.query("group == 'cohort'")
    exact = disease.untreated(disease.hazards(middle), disease.moves(middle)).loc[24]
    assert_mean((fates.waited_years < 90 / 365.25).to_numpy(float), exact.risk)
    assert_mean(fates.waited_years.clip(upper=5).to_numpy(), exact.years)
    assert abs(exact.risk - disease.RISKS.risk[:, 24].mean()) < 0.03


@pytest.mark.parametrize(("group", "hcc"), [("no_hcc", False), ("hcc_t2", True)])
def test_survival_after_transplant_has_the_published_slope_and_gap(group, hcc):
    inputs = {"survival": 0.85, "meld_penalty": 1, "hcc_penalty": 1}
    laws = np.column_stack(disease.after_transplant(inputs, hcc))
    ours = area_under_survival(DEFAULT_LAW[0], laws, np.full(35, 5.0))
    published = disease.YEARS.with_transplant
    default = area_under_survival(*DEFAULT_LAW, np.array([5.0])).item()
    lift = default - published["no_hcc", 20]
    assert ours == pytest.approx(published[group].to_numpy() + lift)


def test_the_fit_reproduces_the_list_s_rates_on_new_runs_and_another_list_does_not(middle):
    """The fit's own last run has about as much error as this one."""

    def largest_z(inputs):
        simulated = france_fit.simulated_rates(inputs, seed=5, years=8)
        person_years = 8 * simulated["list_size"]
        return max(
            abs(simulated[name] - middle[name]) / np.sqrt(2 * middle[name] / person_years)
            for name in ("ddts_rate", "removal_rate")
        )

    assert largest_z(middle) < Z < largest_z(middle | {"inactive_hazard_ratio": 3})


def test_each_list_has_its_own_values_within_the_ranges():
    drawn = unknowns_of_100_lists()
    places = (drawn - france.UNKNOWNS.low) / (france.UNKNOWNS.high - france.UNKNOWNS.low)
    assert (places.min().between(0, 0.1) & places.max().between(0.9, 1)).all()


def test_one_year_ddts_is_near_the_published_range_and_is_not_with_one_acceptance(middle):
    """The limit of 5 points is the aim of the fit. The standard error is under 1 point."""
    published = observed.one_year_ddts()

    def largest_excess(inputs):
        rates = france_fit.simulated_rates(inputs, seed=6, years=20)
        ddts = pd.Series({name: 100 * rates[f"ddts_{name}"] for name in published.index})
        return (ddts - ddts.clip(published.low, published.high)).abs().max()

    flat = {f"acceptance_{name}": middle["acceptance_31-40"] for name in france.ACCEPTANCE_SCORES}
    assert largest_excess(middle) < 5 < largest_excess(middle | flat)
    assert (np.diff(france.acceptance(middle)) >= 0).all()


def test_the_fit_finds_a_known_acceptance_again(middle):
    """DDTS in the smallest class, of about 1,200 patients, gives its log odds to about 0.08."""
    known = {"acceptance_20-25": 0.012, "acceptance_26-30": 0.03, "acceptance_31-40": 0.07}
    rates = france_fit.simulated_rates(middle | known, seed=7, years=30)
    targets = {name: rates[name] for name in france.UNKNOWNS.index.intersection(rates)}
    fitted = france_fit.refitted(middle | targets, seed=8, rounds=5)
    for name, probability in known.items():
        error = abs(np.log(fitted[name] / probability))
        assert error < Z * 0.12 < abs(np.log(middle[name] / probability))


def test_the_ranges_of_ddts_are_the_published_ones():
    published = observed.one_year_ddts().round() / 100
    for name in "20-25", "26-30":
        ours = france.UNKNOWNS.loc[f"ddts_{name}", ["low", "high"]]
        assert ours.tolist() == pytest.approx(published.loc[name].tolist())


def test_that_score_on_the_scale_of_meld_has_the_shipped_score_s_points():
    """After ten years, the class's own points no longer matter much."""
    sharpness = score_map.paper_s_inputs()["sharpness"]
    ours = score_map.curved_score(score_map.paper_s_score(), sharpness)
    ours = ours.query("meld_class == '14' and waited_years == 10").set_index("indication").points
    shipped = pd.read_csv(ROOT / "data/score.csv").query(
        "meld_class == '6-14' and waited_years == 10"
    )
    shipped = 6 + 34 * shipped.set_index("indication").points / 1000
    assert ours.to_dict() == pytest.approx(shipped.drop("CIRRH").to_dict(), abs=0.5)


def test_a_registry_sees_a_course_only_up_to_its_transplant():
    courses = pd.DataFrame(
        [
            (1, "10", 0.5, 1.0, "meld change"),
            (1, "30", 1.0, 1.2, "ddts"),
            (2, "22", 0.1, 0.6, "meld change"),
            (2, "40", 0.6, 0.7, "ddts"),
            (3, "38", 2.5, 3.0, "waiting"),
        ],
        columns=["patient", "meld_class", "from_years", "to_years", "ends_in"],
    )
    organs = pd.DataFrame({"years": [0.3, 0.4], "patient": [2, None]})
    episodes = registry.episodes_of((courses.assign(indication="CIRRH"), organs))
    first_year = registry.outcomes_within(episodes, 1)[["meld_class", "ddts", "transplanted"]]
    assert first_year.to_numpy().tolist() == [["6-14", True, False], ["20-25", False, True]]
    before = {days: registry.meld_before_ddts(episodes, days).tolist() for days in (0, 100, 365)}
    assert before == {0: [30], 100: [10], 365: []}


def test_a_finding_is_stated_at_90_percent_and_else_its_unknown_is_named():
    ceiling = unknowns_of_100_lists().hcc_ceiling
    places = ceiling.rank()
    assert findings.judge(places - 10.5).verdict == "Holds"
    assert findings.judge(places - 90.5).verdict == "Fails"
    just_short = findings.judge(places - 11.5)
    assert just_short.verdict == "Depends" and just_short.unknown == "hcc_ceiling"
    in_half = findings.judge(50 - places)
    assert in_half.unknown == "hcc_ceiling" and in_half.when_low == 1 and in_half.when_high == 0
    noise = np.random.default_rng(1).standard_normal((60, 100))
    named = np.mean([bool(findings.judge(pd.Series(x, places.index)).unknown) for x in noise])
    assert named < 0.05 + Z * np.sqrt(0.05 * 0.95 / len(noise))


def test_an_unknown_that_has_become_known_leaves_the_others_to_be_judged(monkeypatch):
    known = france.UNKNOWNS.copy()
    known.loc["mxp_ceiling", ["low", "high"]] = 30
    monkeypatch.setattr(france, "UNKNOWNS", known)
    drawn = unknowns_of_100_lists()
    assert findings.judge(drawn.hcc_ceiling + drawn.changes - 32).unknown == "hcc_ceiling"


@pytest.mark.parametrize(("below", "clear"), [(10, True), (11, False)])
def test_a_range_clears_zero_just_when_a_finding_holds(below, clear):
    gains = np.arange(100) - below + 0.5
    keys = {"policy": "a", "shortage": 0.3, "measure": "ddts", "reference": "b"}
    table = findings.ranges(pd.DataFrame(keys | {"value": 1, "difference": gains, "change": 0}))
    assert (table.difference_low.item() > 0) == clear
