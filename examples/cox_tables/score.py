"""An invented formula, which shows the form. It is not the French score."""


def score(indication: str, meld: float, waited_years: float) -> float:
    """The points of CIRRH, HCC, OTHER or MXP. An MXP patient's wait counts from the exception."""
    points = 1000 * (meld - 6) / 34
    if indication == "MXP" and waited_years >= 0.25:
        return points + 725
    if indication in ("HCC", "OTHER"):
        years_to_ceiling = 1 if indication == "HCC" else 5
        return points + max(0, 850 - points) * min(1, waited_years / years_to_ceiling)
    return points
