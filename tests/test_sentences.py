"""The figure notebooks say where our results disagree with the paper's, and only there."""

import json
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

from liverpaper import notebook, published
from liverpaper.results import write_counts
from liverpaper.simulation import Scenario


@pytest.fixture
def said(shipped_folder, tmp_path, monkeypatch):
    """What a notebook says of ten replications around the paper's bars without a shortage."""
    sentences = []
    monkeypatch.setattr(notebook, "say", lambda *parts: sentences.extend(parts))
    monkeypatch.setattr(notebook, "show", lambda figure, _: plt.close(figure))
    monkeypatch.setattr(notebook, "start", lambda: None)
    model = shutil.copytree(shipped_folder, tmp_path / "model")
    bars = published.values("rates").query("shortage == 0 and indication != 'All'")
    rng = np.random.default_rng(1)

    def run(name, whose_bars):
        for policy, source in zip(["ESDF", "SCORE"], whose_bars, strict=True):
            once = bars[bars.policy == source].pivot(index="indication", columns="outcome").paper
            counts = (
                10 * once.loc[list(once.index) * 10] + rng.normal(0, 3, (40, 3))
            ).reset_index()
            counts = counts.assign(replication=counts.index // 4, listed=1000, meld_class="6-14")
            write_counts(counts, tmp_path / f"scenarios/{policy}-0", model, Scenario(policy))
        variables = {}
        for cell in json.loads(Path(f"notebooks/{name}.ipynb").read_text())["cells"]:
            code = "".join(cell["source"])
            if cell["cell_type"] == "code" and "list(MELD_CLASSES)" not in code:
                exec(code, variables)
                variables |= {"shortages": [0], "results": tmp_path}
        return " ".join(sentences)

    return run


def test_the_paper_s_own_bars_disagree_nowhere(said):
    assert "reverse" not in said("variance", ["ESDF", "SCORE"])
    text = said("rates", ["ESDF", "SCORE"])
    assert "Of the 16 bars, none are further" in text and "the highest DDTS" not in text


def test_swapped_bars_reverse_figure_4_and_the_worst_off_diagnosis(said):
    text = said("variance", ["SCORE", "ESDF"])
    assert "reverse of the paper's.** It has ESDF 5.2 and SCORE 11.9" in text
    assert "a clear reversal" in text
    text = said("rates", ["SCORE", "ESDF"])
    assert "none are further" not in text and text.count("the highest DDTS") == 2
