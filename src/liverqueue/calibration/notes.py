"""What a model's notes say was assumed on the way from the data."""

from ..model.data import Data
from .acceptance import Acceptance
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


def model_notes(
    data: Data, cox: dict[str, LawFit], smooth: SmoothFits | None, acceptance: Acceptance
) -> tuple[str, ...]:
    """The readers' notes, then those of the Cox models in use, the method and the list's rule."""
    notes = list(data.notes)
    for law, fit in cox.items():
        if smooth is None or law not in SMOOTHED:
            notes += fit.notes
    if needed_classes(data)["predicted"] and "predicted" not in cox:
        notes.append(NO_MXP_TRANSPLANT)
    return *notes, *_method_notes(data), *rule_notes(data, acceptance)


def rule_notes(data: Data, acceptance: Acceptance) -> list[str]:
    """What to say of the list's own rule: the scale of MELD that it meets, and its acceptance."""
    if data.options.status_quo is None:
        return []
    notes = []
    if cause := why_not_by_score(data):
        notes.append(
            "Warning: MELD goes by six classes and not by score, so the rule sees only the middle "
            f"of each, and a shortage is predicted less well. That is because {cause}."
        )
    if acceptance.note:
        notes.append(acceptance.note)
    return notes


def _method_notes(data: Data) -> list[str]:
    if data.method == "registry":
        return [NO_HISTORY] if data.history is None else []
    if data.history is not None or follow_up_of(data, "removed").has_events:
        return [PAPER_METHOD, NOT_USED]
    return [PAPER_METHOD]
