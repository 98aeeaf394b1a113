"""The period in which a waiting list was observed."""

from dataclasses import dataclass
from datetime import date

MONTH = 31  # days


@dataclass(frozen=True)
class Period:
    """Both days count. Listings and organs are counted up to `last_listing`."""

    start: date
    end: date
    last_listing: date  # the end, unless the listings stop more than a month before it
    began_empty: bool  # whether no one was on the list yet at the start
    basis: str  # how the two days were found, in words

    def __str__(self) -> str:
        text = f"The list is observed from {self.start} to {self.end}, {self.basis}."
        if self.last_listing < self.end:
            text += f" No one is listed after {self.last_listing}, so its rates stop there."
        return text


def day(number: float) -> date:
    """The date of a day number. The clean tables hold dates as `date.toordinal` gives them."""
    return date.fromordinal(int(number))
