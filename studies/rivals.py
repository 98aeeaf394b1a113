"""The paths of the example policies, under the name by which some tests import them."""

from .comparators import EXAMPLES as EXAMPLES, LOTTERY as LOTTERY, SICKEST as SICKEST
