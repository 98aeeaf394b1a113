"""What a user should know when these policies and settings meet this model."""

from collections.abc import Sequence

from .model import Model
from .policy import Policy
from .settings import Settings


def cautions(model: Model, policies: Sequence[Policy], settings: Settings) -> list[str]:
    if model.moves is None:
        return []
    if rate := settings.meld_change_rate:
        if len(model.moves):
            return [
                f"Warning: meld_change_rate {rate:g} replaces the MELD changes fitted on your "
                "history."
            ]
        return [
            f"Warning: meld_change_rate {rate:g} counts progression twice. Hazards by MELD at "
            "listing already hold later worsening, so DDTS will come out too high. Remove that "
            "setting."
        ]
    ranking = dict.fromkeys(p.name for p in policies if p.name not in ("PRACTICE", "FCFS", "EDF"))
    if ranking and not len(model.moves):
        return [
            "Warning: the data have no MELD history, so patients keep their class at listing. "
            f"{' and '.join(ranking)} cannot see a patient worsen here, and will look worse at "
            "saving the sickest than with current MELD."
        ]
    return []
