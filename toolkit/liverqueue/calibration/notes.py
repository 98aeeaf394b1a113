"""What a model's notes say was assumed on the way from the data."""

import pandas as pd

from ..model.data import Data
from .acceptance import FEW_TRANSPLANTS, AcceptanceFit
from .hazards import LawFit, follow_up_of
from .laws import needed_classes
from .meld_scale import why_not_by_score
from .smooth_fits import SMOOTHED, SmoothFits

PAPER_METHOD = (
    "This is the paper's method. Its hazards by MELD at listing already hold later worsening, "
    "and it adds MELD changes on top, so it overstates the risk of the low classes."
)
NOT_USED = "Warning: it uses no MELD updates, and counts other removals as still waiting."
NO_HISTORY = (
    "There is no MELD history, so there are no MELD changes: the hazards by MELD at listing "
    "already hold them. A policy that ranks by current MELD can then see only the MELD at listing."
)
NO_MXP_TRANSPLANT = (
    "Warning: no MXP patient was transplanted in the follow-up, "
    "so their predicted patience follows their DDTS law."
)
NOT_FITTED = (
    "Warning: acceptance is not fitted, since {}. Every offer will be accepted, which flatters a "
    "rule that transplants the sickest first. Set suitable_share to see what that changes."
)
MANY_UNUSED = (
    "Warning: the recipients stand so low in your rule's ranking that a third of the organs or "
    "more seem to be declined by everyone. The list may be very small, or the export may lack the "
    "current MELD or the exception points that the organs went by. The model may then understate "
    "a shortage. If you know the organs offered, give them in donors.csv."
)
NOTICEABLE = 0.005  # the least share that a note mentions


def model_notes(
    data: Data, cox: dict[str, LawFit], smooth: SmoothFits | None, acceptance: AcceptanceFit
) -> tuple[str, ...]:
    """The readers' notes, then those of the Cox models in use, the method and the list's rule."""
    notes = list(data.notes)
    for law, fit in cox.items():
        if smooth is None or law not in SMOOTHED:
            notes += fit.notes
    if needed_classes(data)["predicted"] and "predicted" not in cox:
        notes.append(NO_MXP_TRANSPLANT)
    return *notes, *_method_notes(data), *rule_notes(data, acceptance)


def rule_notes(data: Data, acceptance: AcceptanceFit) -> list[str]:
    """What to say of the list's own rule: the scale of MELD that it meets, and its acceptance."""
    if data.options.status_quo is None:
        return []
    notes = []
    if cause := why_not_by_score(data):
        notes.append(
            "Warning: MELD goes by six classes and not by score, so the rule sees only the middle "
            f"of each, and a shortage is predicted less well. That is because {cause}."
        )
    if acceptance.cells is None:
        return [*notes, NOT_FITTED.format(acceptance.why_not_fitted)]
    if acceptance.at_limit:
        notes.append(MANY_UNUSED)
    return [*notes, _acceptance_note(acceptance, acceptance.cells)]


def _acceptance_note(acceptance: AcceptanceFit, cells: pd.DataFrame) -> str:
    transplants = cells.transplants.sum()
    source = "in the match runs that your rule gives"
    if acceptance.ranks is None:
        source = "that your rule implies, which without dates is an approximation"
    sentences = [
        f"Acceptance is fitted by MELD and indication, on {transplants:,.0f} transplants and the "
        f"{cells.offers.sum():,.0f} offers {source}. At the top of the rule, an offer is accepted "
        f"with a probability of {acceptance.at_the_top():.2g}. Every rule meets the same "
        "acceptance."
    ]
    if transplants < FEW_TRANSPLANTS:
        sentences.append(
            "Those transplants are too few to tell much by MELD or indication, so the fit is "
            "drawn towards one probability for everyone."
        )
    lowest_class, *_, highest_class = acceptance.hard_to_match.shares
    if lowest_class >= NOTICEABLE:
        sentences.append(
            f"About {lowest_class:.0%} of the patients at the lowest MELD, and {highest_class:.0%} "
            "at the highest, are hard to match: they accept a tenth as often as the others."
        )
    raised = [
        f"{ratio - 1:.0%}" + (f" in group {group}" if group else "")
        for group, ratio in acceptance.offered_per_counted.items()
        if ratio - 1 >= NOTICEABLE
    ]
    if raised:
        sentences.append(
            "Some organs are declined by everyone, so to give the transplants observed the donors "
            f"are raised by {', '.join(raised)}."
        )
    return " ".join(sentences)


def _method_notes(data: Data) -> list[str]:
    if data.method == "registry":
        return [NO_HISTORY] if data.history is None else []
    if data.history is not None or follow_up_of(data, "removed").has_events:
        return [PAPER_METHOD, NOT_USED]
    return [PAPER_METHOD]
