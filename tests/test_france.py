"""The French-sized lists, their rules, and how findings are drawn from them."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.survival import DEFAULT_LAW, area_under_survival
from liverqueue.reading.models.policy_file import read_policy
from studies import comparators, disease, findings, france, paper

from .helpers import ROOT, Z, assert_mean


@pytest.fixture(scope="module")
def middle():
    return france.fitted(0)


@pytest.fixture(scope="module")
def model(middle):
    return france.model(middle)


def unknowns_of_100_lists():
    numbers = range(1, 101)
    return pd.DataFrame(map(france.unknowns, numbers), numbers)


def test_france_s_stocks_and_flows_balance():
    years = france.observed_by_year()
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


def test_the_fit_reproduces_the_list_s_rates_on_new_runs_and_its_start_does_not(middle):
    """The fit's own last run, of 8 years, has as much error as this one."""

    def largest_z(inputs):
        simulated = france.registry_rates(inputs, seed=5)
        person_years = 8 * simulated["list_size"]
        return max(
            abs(simulated[name] - middle[name]) / np.sqrt(2 * middle[name] / person_years)
            for name in ("ddts_rate", "removal_rate")
        )

    assert largest_z(middle) < Z < largest_z(middle | {"inactive_hazard_ratio": 1})


def test_each_list_has_its_own_values_within_the_ranges():
    drawn = unknowns_of_100_lists()
    places = (drawn - france.UNKNOWNS.low) / (france.UNKNOWNS.high - france.UNKNOWNS.low)
    assert (places.min().between(0, 0.1) & places.max().between(0.9, 1)).all()


def test_the_shipped_lottery_is_the_search_s_choice_and_one_of_its_family(model):
    tried = pd.read_csv(ROOT / "figures/frontier.csv").dropna().iloc[0]
    parameters = tried[["power", "HCC", "MXP", "top"]].to_dict()
    table = comparators.lottery("searched", parameters, model).points
    laws = model.laws()["ddts"]
    priority = read_policy(comparators.TUNED, model.classes).priority
    for name, meld, waited in ("HCC", 9, 0.75), ("MXP", 15, 3), ("CIRRH", 37, 0):
        starts, rates = laws[model.classes.number[name, str(meld), False]]
        patient = lq.Candidate(name, "", meld, waited, np.nan, risk=rates[starts <= waited][-1])
        rows = table[(table.indication == name) & (table.meld_class == str(meld))]
        rows = rows.sort_values("waited_years")
        assert np.interp(waited, rows.waited_years, rows.points) == pytest.approx(priority(patient))


def test_the_us_delay_holds_back_only_hcc_s_first_six_months():
    keys = ["indication", "meld_class", "waited_years"]
    before = comparators.us_rule(delay=False).points.set_index(keys).points
    after = comparators.us_rule(delay=True).points.set_index(keys).points
    changed = (after - before).reset_index().query("points != 0")
    assert set(changed.indication) == {"HCC"} and changed.waited_years.max() < 0.5
    assert after["HCC", "9", 0] == 9 and before["HCC", "9", 0] == 22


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
    assert findings.judge(drawn.hcc_ceiling + drawn.changes - 35).unknown == "hcc_ceiling"


@pytest.mark.parametrize(("below", "clear"), [(10, True), (11, False)])
def test_a_range_clears_zero_just_when_a_finding_holds(below, clear):
    gains = np.arange(100) - below + 0.5
    keys = {"policy": "a", "shortage": 0.3, "measure": "ddts", "reference": "b"}
    table = findings.ranges(pd.DataFrame(keys | {"value": 1, "difference": gains, "change": 0}))
    assert (table.difference_low.item() > 0) == clear


def test_each_aim_has_its_own_reference():
    measures = ["life_years_everyone", "inequity_10", "ddts_meld_26", "ddts_meld_36", "ddts_MXP"]
    values = {"SCORE": [9, 9, 30, 20, 9], "ESDF": [100, 4, 9, 9, 9], "mine": [130, 6, 20, 23, 41]}
    table = pd.DataFrame(values, measures).T.assign(ddts_CIRRH=30, ddts_HCC=40, ddts_OTHER=20)
    rows = table.rename_axis(index="policy", columns="measure").stack().reset_index(name="value")
    assert comparators.margins(rows.assign(list=1)).loc["mine", 1].tolist() == [30, -1, -1, 1]
