"""The command line's flags. Nothing heavy is imported until a command runs."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from . import __version__
from .files.errors import InputError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message}. See `{self.prog} --help`\n")


def parser() -> Parser:
    top = Parser(
        prog="liverqueue",
        description="Simulate a liver transplant waiting list under organ shortage.",
        epilog="Research software, not for clinical decisions.",
    )
    top.add_argument("--version", action="version", version=f"liverqueue {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, folder: str) -> Parser:
        sub = commands.add_parser(
            name,
            help=text,
            description=text,
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
        )
        sub.add_argument("folder", type=Path, metavar=folder)
        return sub

    command("init", "write a working study, with example data; overwrites nothing", "DIR")
    check = command("check", "say what a data folder holds, and list its problems", "DATA_DIR")
    calibrate = command("calibrate", "fit a model to a data folder", "DATA_DIR")
    calibrate.add_argument("--out", type=Path, required=True, metavar="MODEL_DIR")
    for sub in check, calibrate:
        text = "a study's config, for the keys that say how to read and fit the data"
        sub.add_argument("--config", type=Path, metavar="FILE", help=text)

    simulate = command("simulate", "run a policy on a model", "MODEL_DIR")
    simulate.add_argument("--out", type=Path, metavar="FILE", help="write the cohort's counts here")
    simulate.add_argument("--fates", type=Path, metavar="FILE", help="write one row a patient here")
    for flag, kind, metavar, text in [
        ("policy", str, "P", "ESDF (default), SCORE, PRACTICE, EDF, FCFS, or a .csv or .py file"),
        ("shortage", str, "S", "share of organs withheld (0), or year:share steps: 0:0.3,2:0"),
        ("replications", int, "N", "independent runs (10)"),
        ("first-replication", int, "N", "number of the first run, to work in batches (1)"),
        ("seed", int, "N", "with the run's number, fixes the patients (1)"),
        ("jobs", int, "N", "runs at a time; never changes the result (1)"),
        ("warmup-years", float, "Y", "from an empty list, without shortage (15)"),
        ("warmup-policy", str, "P", "the policy of the warm-up (the same as --policy)"),
        ("study-years", float, "Y", "after the warm-up (10)"),
        ("cohort-years", float, "Y", "the first study years, whose listings are counted (2)"),
        ("meld-change-rate", float, "R", "MELD changes a year, in place of the model's own"),
        ("meld-up-probability", float, "P", "chance that a change is upward (2/3)"),
        ("meld-boundary", str, "move|stay", "at the lowest and highest class (move)"),
        ("suitable-share", float, "P", "chance that an organ suits any one patient (the model's)"),
        ("engine", str, "events|steps", "exact events (default), or the paper's time steps"),
    ]:
        simulate.add_argument(f"--{flag}", type=kind, metavar=metavar, help=text)
    text = "raise DDTS hazards by 20 to 45%%, as a sensitivity run"
    simulate.add_argument("--corrected-hazards", action="store_true", help=text)
    return top


def main(arguments: Sequence[str] | None = None) -> int:
    options = vars(parser().parse_args(arguments))
    try:
        from .workflow import commands

        getattr(commands, options.pop("command"))(**options)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    return 0
