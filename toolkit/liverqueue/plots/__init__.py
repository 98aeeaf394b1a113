"""Figures. Each function takes tables and returns a figure; nothing here simulates."""

from .acceptance import acceptance as acceptance, ranks as ranks
from .calibration import (
    baselines as baselines,
    hazard_ratios as hazard_ratios,
    proportionality as proportionality,
    smoothed as smoothed,
    survival as survival,
)
from .checking import check as check, check_size as check_size
from .months import months as months
from .people import people as people
from .policies import summary as summary
from .scenario import courses as courses, fates as fates, list_size as list_size
from .style import (
    label as label,
    message as message,
    plain as plain,
    policy_colours as policy_colours,
    stamp as stamp,
    use_style as use_style,
)
