"""Life-years, the summary table and its intervals, on cases whose answers are known."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid, quad
from scipy.stats import t

import liverqueue as lq
from liverqueue.model.classes import DAYS_PER_YEAR
from liverqueue.results.outcomes import percents
from studies import comparators, references
from studies.common import one_class_each

from .helpers import SHORT, Z, assert_mean, cohort, make_model, write_data

pytestmark = pytest.mark.slow

LAWS = [
    *(("ddts", "HCC", name, 0, 1) for name in ("6-14", "36-40")),
    ("after_transplant", "HCC", "6-14", 0, 0),
    ("after_transplant", "HCC", "36-40", 0, 0.5),
    ("after_transplant", "HCC", "36-40", 1, 0.1),
]
MODEL = make_model([("HCC", "6-14", 0, 100), ("HCC", "36-40", 0, 100)], LAWS, 50)


def one_fate(outcome, waited, exit_class="36-40"):
    row = {
        "replication": [1],
        "patient": 1,
        "group": "cohort",
        "listed_years": 0.0,
        "waited_years": waited,
    }
    return pd.DataFrame(
        row
        | {
            "outcome": outcome,
            "exit_indication": "HCC",
            "meld_class": "6-14",
            "exit_meld_class": exit_class,
        }
    )


THREE_YEARS = 2 * (1 - np.exp(-0.5)) + np.exp(-0.5) * 10 * (1 - np.exp(-0.2))


@pytest.mark.parametrize(
    ("fate", "expected"),
    [
        (("ddts", 2), 2),
        (("ddts", 7), 5),
        (("waiting", 9), 5),
        (("transplanted", 6), 5),
        (("transplanted", 2, "6-14"), 5),
        (("transplanted", 2), 2 + THREE_YEARS),
        (("removed", 2), 2 + THREE_YEARS),
    ],
)
def test_life_years_of_one_patient(fate, expected):
    lived = lq.life_years(one_fate(*fate), MODEL, other_removals="recipient")
    assert lived.life_years.item() == pytest.approx(expected)


def test_the_default_survival_is_labelled_and_is_85_and_67_percent():
    table = lq.life_years(
        one_fate("transplanted", 0), one_class_each({"HCC": 1}, {"HCC": 1}, 1), 10
    )
    exact = quad(lambda t: np.exp(np.interp(t, [0, 1, 10], np.log([1, 0.85, 0.67]))), 0, 10)[0]
    assert table[["life_years", "after_transplant"]].iloc[0].tolist() == [
        pytest.approx(exact),
        "default",
    ]


def test_life_years_count_the_cohort_and_only_those_followed_that_long():
    fates = lq.simulate_details(
        one_class_each({"HCC": 500}, {"HCC": 0.3}, 0), replications=20
    ).fates
    row = lq.life_years(fates, MODEL, by="indication").iloc[0]
    assert abs(row.life_years - (1 - np.exp(-1.5)) / 0.3) < Z * (row.high - row.low) / 4 < 0.1
    with pytest.raises(lq.InputError, match="study_years of at least"):
        lq.life_years(fates, MODEL, years=10)


@pytest.mark.parametrize("rows", ["1,90\n5,45\n", "0,1\n5,0.45\n1,0.9\n"])
def test_a_user_s_survival_table_becomes_the_law(tmp_path, rows):
    write_data(tmp_path, cohort(300, 1))
    (tmp_path / "after_transplant.csv").write_text("years,survival\n" + rows)
    law = lq.calibrate(tmp_path).hazards.query(
        "law == 'after_transplant' and indication == 'HCC' and meld_class == '6-14'"
    )
    assert law[["from_years", "per_year"]].to_numpy() == pytest.approx(
        np.array([[0, -np.log(0.9)], [1, np.log(2) / 4]])
    )
    (tmp_path / "after_transplant.csv").write_text("years,survival\n1,10\n5,25\n")
    with pytest.raises(lq.InputError, match="row 3: survival rises"):
        lq.check(tmp_path)


def test_the_first_year_s_deaths_do_not_go_on_for_ever(tmp_path):
    write_data(tmp_path, cohort(300, 1))
    (tmp_path / "after_transplant.csv").write_text("years,survival\n1,85\n")
    model = lq.calibrate(tmp_path)
    years = lq.life_years(one_fate("transplanted", 0, "6-14"), model, 10).life_years.item()
    exact = quad(lambda t: np.exp(np.interp(t, [0, 1, 10], np.log([1, 0.85, 0.67]))), 0, 10)[0]
    assert years == pytest.approx(exact) and any("first year" in note for note in model.notes)


def test_the_summary_can_show_its_progress():
    runs = {"policies": "FCFS", "shortages": 0, "warmup_years": 0, "replications": 2}
    pd.testing.assert_frame_equal(
        lq.summary(MODEL, **runs, progress=True), lq.summary(MODEL, **runs)
    )


def test_the_summary_is_what_the_fates_give(tenth):
    runs = {"replications": 3, "warmup_years": 3, "warmup_policy": "SCORE"}
    table = lq.summary(tenth, ["ESDF", "SCORE"], 0.3, **runs).set_index(["policy", "measure"])
    fates = lq.simulate_details(tenth, "ESDF", 0.3, study_years=12, **runs)
    cohort = fates.fates.query("group == 'cohort'")
    ours = table.value["ESDF"]
    counts = {years: lq.counts_at(cohort, years) for years in (1, 2, 10)}
    transplanted = cohort.query("outcome == 'transplanted' and waited_years <= 10")
    expected = {
        **{f"life_years_{n}": lq.life_years(cohort, tenth, n).life_years.item() for n in (5, 10)},
        **{f"inequity_{n}": lq.equity(counts[n]).variance.item() ** 0.5 for n in counts},
        "ddts": percents(counts[10], "ddts").mean(),
        "ddts_HCC": percents(counts[10].query("indication == 'HCC'"), "ddts").mean(),
        "ddts_meld_26": percents(
            counts[10].query("meld_class in ['26-30', '31-35', '36-40']"), "ddts"
        ).mean(),
        "mxp_access": percents(counts[2].query("indication == 'MXP'"), "transplanted").mean(),
        "median_wait": 12 * transplanted.groupby("replication").waited_years.median().mean(),
        "list_size": fates.list_size.query("years == 10").patients.mean(),
    }
    assert ours[list(expected)].to_dict() == pytest.approx(expected)
    assert table.difference["ESDF"].tolist() == pytest.approx(
        (ours - table.value["SCORE"]).tolist()
    )


def test_differences_are_paired_and_those_already_waiting_count_from_the_start():
    model = one_class_each({"HCC": 300}, {"HCC": 0.3}, 0)
    table = lq.summary(model, ["ESDF", "FCFS"], 0, replications=20, warmup_policy="FCFS").set_index(
        ["policy", "measure"]
    )
    assert not table[["difference", "difference_low", "difference_high"]].any(axis=None)
    row = table.loc["ESDF", "life_years_prevalent"]
    assert abs(row.value - (1 - np.exp(-3)) / 0.3) < Z * (row.high - row.low) / 4 < 0.3


def test_everyone_s_years_are_what_the_fates_give(tenth):
    runs = {"replications": 2, "warmup_years": 3, "warmup_policy": "SCORE", "study_years": 12}
    table = lq.summary(tenth, "ESDF", [0, 0.3], full=True, **runs).set_index(
        ["shortage", "measure"]
    )
    fates = lq.simulate_details(tenth, "ESDF", 0.3, **runs).fates.query("listed_years < 10")
    left = fates.exit_years.fillna(10).clip(upper=10)
    times = np.linspace(0, 10, 10_001)
    alive = np.exp(np.interp(times, [0, 1, 10], np.log([1, 0.85, 0.67])))
    after = np.interp(10 - left, times, cumulative_trapezoid(alive, times, initial=0))
    lived = left - fates.listed_years.clip(lower=0) + after * (fates.outcome == "transplanted")
    assert table.value[0.3, "life_years_everyone"] == pytest.approx(lived.sum() / 2 / 10)
    counts = lq.counts_at(fates.query("group == 'cohort' and meld_class == '15-19'"), 10)
    assert table.value[0.3, "ddts_15-19"] == pytest.approx(percents(counts, "ddts").mean())
    change = table.value[0.3] - table.value[0.0]
    assert table.change[0.3].tolist() == pytest.approx(change[table.change[0.3].index].tolist())


def test_without_a_shared_warm_up_everyone_s_years_include_the_warm_up_s_recipients():
    """Each policy has then transplanted other patients before the study, and they are still alive.

    Here no one dies, on the list or after it. So the study's ten years are lived by all who were
    ever listed, or after a shared warm-up by all but those whom it had transplanted.
    """
    listed = 100  # a year
    organs = 50
    laws = [(law, "HCC", "6-14", 0, 0) for law in ("ddts", "after_transplant")]
    model = make_model([("HCC", "6-14", 0, listed)], laws, organs)
    runs = {"warmup_years": 6, "replications": 20, "full": True}
    ever_listed = listed * (6 + 10 / 2)  # on average over the ten years
    for warmup_policy, alive in [(None, ever_listed), ("FCFS", ever_listed - organs * 6)]:
        table = lq.summary(model, "FCFS", 0, warmup_policy=warmup_policy, **runs)
        row = table.set_index("measure").loc["life_years_everyone"]
        error = (row.high - row.low) / 4
        assert abs(row.value - alive) < Z * error < organs * 6 / 4


@pytest.mark.parametrize("warmup_policy", ["FCFS", None])
def test_no_rule_gains_life_for_everyone_by_moving_organs_between_like_patients(warmup_policy):
    """The cohort's own life-years do differ, since its share of the organs does."""
    newest = lq.Policy("newest", priority=lambda patient: -patient.waited_years)
    runs = {"warmup_years": 5, "warmup_policy": warmup_policy, "replications": 20, "full": True}
    model = one_class_each({"HCC": 400}, {"HCC": 0.3}, 200)
    table = lq.summary(model, ["FCFS", newest], 0.5, **runs).query("policy == 'newest'")
    rows = table.set_index("measure")
    z = rows.difference / (rows.difference_high - rows.difference) * t.ppf(0.975, 19)
    assert abs(z.life_years_everyone) < Z < abs(z.life_years_10)


def test_no_interval_of_a_percentage_passes_100():
    model = one_class_each({"HCC": 4}, {"HCC": 0.25}, 0)
    row = lq.summary(model, "FCFS", 0, replications=3).set_index("measure").loc["ddts"]
    assert row.value < row.high == 100


def test_drawing_the_calibration_covers_the_truth_and_not_drawing_it_does_not(tmp_path):
    """Without organs, ten-year DDTS is 1 - exp(-10 hazard). OTHER rests on about 5 events."""
    rng = np.random.default_rng(5)
    hazards = {"HCC": 0.1, "OTHER": 0.04}
    studies = 30
    classes = [(name, "6-14", 0) for name in hazards]
    covered = []
    for seed in range(studies):
        rows = pd.DataFrame({"indication": np.repeat(list(hazards), [60, 15]), "meld": 9})
        years = rng.exponential(1 / rows.indication.map(hazards))
        rows = rows.assign(
            days=years.clip(max=10) * DAYS_PER_YEAR, outcome=np.where(years < 10, "ddts", "waiting")
        )
        write_data(tmp_path, rows, classes)
        (tmp_path / "listings.csv").write_text(
            "indication,meld,patients,years\nHCC,9,500,1\nOTHER,9,500,1\n"
        )
        model = lq.calibrate(tmp_path)
        for draws in lq.calibrations(tmp_path, 4, seed), []:
            table = lq.summary(
                model, "FCFS", 1, draws=draws, warmup_years=0, seed=seed, replications=4
            ).set_index("measure")
            truths = {name: 100 * (1 - np.exp(-10 * rate)) for name, rate in hazards.items()}
            covered += [
                (
                    bool(draws),
                    name,
                    table.low[f"ddts_{name}"] <= truth <= table.high[f"ddts_{name}"],
                )
                for name, truth in truths.items()
            ]
    shares = pd.DataFrame(covered).groupby([0, 1])[2].mean()
    assert (shares[True] > 0.95 - 3 * np.sqrt(0.95 * 0.05 / studies)).all(), shares
    assert shares[False].max() < 0.5


@pytest.mark.parametrize(
    "policy", ["ESDF", "SCORE", "FCFS", comparators.LOTTERY], ids=lambda p: str(p)[-9:]
)
def test_with_organs_that_suit_few_one_class_follows_its_exact_chain(policy):
    """With n waiting, an organ finds someone with probability 1 - (1 - share)^n."""
    sizes = np.arange(1, 100)
    weights = np.append(1, np.cumprod(20 / (30 * (1 - 0.9**sizes) + 1.5 * sizes)))
    model = one_class_each({"HCC": 20}, {"HCC": 1.5}, 30)
    counts = lq.simulate(
        model,
        policy,
        suitable_share=0.1,
        warmup_years=5,
        study_years=60,
        cohort_years=50,
        replications=30,
    )
    assert_mean(percents(counts, "ddts"), 100 * 1.5 * (weights[1:] @ sizes / weights.sum()) / 20)


@pytest.mark.parametrize(
    "policy",
    ["ESDF", "SCORE", "EDF", comparators.LOTTERY, comparators.SICKEST],
    ids=lambda p: str(p)[-9:],
)
def test_the_two_engines_agree_when_organs_suit_few(tenth, policy):
    options = {"shortage": 0.3, "suitable_share": 0.05, "replications": 150} | SHORT
    steps = lq.simulate(tenth, policy, seed=1, engine="steps", **options)
    assert references.gaps(steps, lq.simulate(tenth, policy, seed=2, **options)).z.abs().max() < Z


def test_in_the_summary_a_removed_patient_lives_on():
    laws = [
        (law, "HCC", "6-14", 0, rate)
        for law, rate in [("ddts", 0), ("removed", 1), ("after_transplant", 0)]
    ]
    table = lq.summary(make_model([("HCC", "6-14", 0, 50)], laws, 0), "FCFS", 0, warmup_years=0)
    assert table.set_index("measure").value["life_years_10"] == pytest.approx(10)


def test_draws_that_disagree_widen_a_difference_s_interval():
    models = [
        one_class_each({"CIRRH": 200, "HCC": 200}, {"CIRRH": x, "HCC": 0.5}, 200)
        for x in (1, 0.25, 1, 4)
    ]
    plain, drawn = (
        lq.summary(models[0], ["FCFS", comparators.LOTTERY], 0, draws=draws, warmup_years=3)
        .set_index(["policy", "measure"])
        .loc["hazard_lottery", "ddts_HCC"]
        for draws in ([], models[1:])
    )
    assert drawn.difference == plain.difference
    assert drawn.difference_high - drawn.difference > 5 * (plain.difference_high - plain.difference)


def test_the_summary_takes_survival_after_transplant_by_the_class_on_that_day():
    """Everyone is listed at 6-14, and is at 36-40 a moment later, when an organ comes."""
    moves = pd.DataFrame(
        {"indication": ["HCC"], "meld_class": "6-14", "to_meld_class": "36-40", "per_year": 1e9}
    )
    model = dataclasses.replace(make_model([("HCC", "6-14", 0, 20)], LAWS, 2000), moves=moves)
    table = lq.summary(model, "FCFS", 0, warmup_years=0).set_index("measure")
    five_years = 2 * (1 - np.exp(-0.5)) + np.exp(-0.5) * 10 * (1 - np.exp(-0.4))  # and not 5
    assert table.value["life_years_5"] == pytest.approx(five_years, abs=0.05)
    assert "ddts_meld_26" not in table.index  # which goes by the class at listing


def test_each_draw_of_the_calibration_meets_patients_of_its_own():
    """Draws that shared their patients would agree too well, and the intervals would be narrow."""
    runs = {"policies": "FCFS", "shortages": 0, "warmup_years": 0}

    def ddts(**options):
        return lq.summary(MODEL, **runs, **options).set_index("measure").loc["ddts"]

    plain = ddts(replications=4)
    drawn = [ddts(replications=2, first_replication=n).value for n in (5, 7, 9)]
    half = plain.high - plain.value
    spread = np.var(drawn, ddof=1)
    expected = np.hypot(half, t.ppf(0.975, 2) * np.sqrt(spread))
    assert ddts(replications=4, draws=[MODEL] * 3).high - plain.value == pytest.approx(expected)
    assert expected > 1.1 * half
