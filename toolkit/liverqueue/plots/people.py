"""The course of a shortage: the list's size, and the extra DDTS of each year."""

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..model.shortage import Shortage
from ..results.details import SummaryDetails
from ..results.names import ALL
from ..results.people import IN_FIRST_YEARS
from .style import BLUE, bars_of, message, use_style

SIZE_INCHES = 4.8, 4.8  # which a phone shows whole
USUAL = "#555555"
SHORTAGE_SHADE = "#FBE9C8"


def people(details: SummaryDetails) -> Figure:
    """Draw the list and the yearly extra DDTS under the status quo, at a report's main shortage.

    Parameters
    ----------
    details : SummaryDetails
        What `liverqueue.summary_details` returns.

    Returns
    -------
    Figure
        Two panels over the years of the study, with 95% intervals.
    """
    shortage = details.main_shortage
    if shortage == 0:
        return message("No shortage was run.")
    sizes, ddts = (
        table[(table.policy == details.reference) & (table.shortage == shortage)]
        for table in (details.list_growth, details.people)
    )
    ddts = ddts[(ddts.group == ALL) & (ddts.years != IN_FIRST_YEARS)]
    years = ddts.years.astype(int)

    use_style()
    figure, (top, bottom) = plt.subplots(2, figsize=SIZE_INCHES, layout="constrained", sharex=True)
    usual = sizes.patients - sizes.extra_patients
    top.fill_between(
        sizes.years, usual + sizes.low, usual + sizes.high, color=BLUE, alpha=0.2, lw=0
    )
    top.plot(sizes.years, sizes.patients, color=BLUE, label="With the shortage")
    top.plot(sizes.years, usual, color=USUAL, linestyle="--", label="With today's organs")
    top.set_title("Patients on the list", loc="left")
    top.set_ylim(0, 1.15 * top.get_ylim()[1])

    bottom.bar(years - 0.5, ddts.extra_ddts, yerr=bars_of(ddts, "extra_ddts"), color=BLUE)
    bottom.axhline(0, color=USUAL, linewidth=0.8)
    bottom.set_title("Extra deaths and dropouts in each year", loc="left")
    bottom.set(xlim=(0, years.max()), xlabel="Year of the study")
    ticks = years[:: 1 + len(years) // 16]
    bottom.set_xticks(ticks - 0.5, ticks)

    schedule = Shortage.of(shortage)
    ends = [*schedule.years[1:], years.max()]
    for ax in top, bottom:
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
        ax.grid(False, axis="x")
        for start, end, level in zip(schedule.years, ends, schedule.levels, strict=True):
            if level:
                ax.axvspan(start, end, color=SHORTAGE_SHADE, linewidth=0, zorder=0)
    top.legend(loc="lower right")
    return figure
