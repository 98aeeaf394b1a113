"""The command line's flags. Nothing heavy is imported until a command runs."""

import argparse
import contextlib
import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, NoReturn

from . import __version__
from .files.errors import BAD_INPUT_STATUS, InputError

INTERRUPTED_STATUS = 130  # what a shell reports after Ctrl-C


def path_of(text: str) -> Path:
    """The shell leaves the ~ of --out=~/counts.csv as it is."""
    return Path(text).expanduser()


class Flag(NamedTuple):
    name: str
    type: Callable[[str], object]
    metavar: str
    help: str


SIMULATE_FLAGS = [
    Flag("out", path_of, "FILE", "write the cohort's counts here"),
    Flag("fates", path_of, "FILE", "write one row a patient here"),
    Flag("policy", str, "P", "ESDF (default), SCORE, PRACTICE, EDF, FCFS, or a .csv or .py file"),
    Flag("shortage", str, "S", "share of organs withheld (0), or year:share steps: 0:0.3,2:0"),
    Flag("replications", int, "N", "independent runs (10)"),
    Flag("first-replication", int, "N", "number of the first run, to work in batches (1)"),
    Flag("seed", int, "N", "with the run's number, fixes the patients (1)"),
    Flag("jobs", int, "N", "runs at a time; never changes the result (1)"),
    Flag("warmup-years", float, "Y", "from an empty list, without shortage (15)"),
    Flag("warmup-policy", str, "P", "the policy of the warm-up (the same as --policy)"),
    Flag("study-years", float, "Y", "after the warm-up (10)"),
    Flag("cohort-years", float, "Y", "the first study years, whose listings are counted (2)"),
    Flag("meld-change-rate", float, "R", "MELD changes a year, in place of the model's own"),
    Flag("meld-up-probability", float, "P", "probability that a change is upward (2/3)"),
    Flag("meld-boundary", str, "move|stay", "at the lowest and highest MELD class (move)"),
    Flag("suitable-share", float, "P", "probability that an offer is accepted (the model's)"),
    Flag("engine", str, "events|steps", "exact events (default), or the paper's time steps"),
]


class Parser(argparse.ArgumentParser):
    """Reports a bad flag in one line, without the usage."""

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT_STATUS, f"error: {message}. See `{self.prog} --help`\n")


def parser() -> Parser:
    """The parser of all four commands. It leaves out the flags that were not given."""
    program = Parser(
        prog="liverqueue",
        description="Simulate a liver transplant waiting list under organ shortage.",
        epilog="Research software, not for clinical decisions.",
    )
    program.add_argument("--version", action="version", version=f"liverqueue {__version__}")
    commands = program.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add_command(name: str, purpose: str, folder: str) -> Parser:
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
        )
        command.add_argument("folder", type=path_of, metavar=folder)
        return command

    add_command("init", "write a working study, with example data; overwrites nothing", "DIR")
    check = add_command("check", "say what a data folder holds, and list its problems", "DATA_DIR")
    calibrate = add_command("calibrate", "fit a model to a data folder", "DATA_DIR")
    calibrate.add_argument(
        "--out", type=path_of, required=True, metavar="MODEL_DIR", help="write the model here"
    )
    for command in check, calibrate:
        command.add_argument(
            "--config",
            type=path_of,
            metavar="FILE",
            help="a study's config, for the keys that say how to read and fit the data",
        )

    simulate = add_command("simulate", "run a policy on a model", "MODEL_DIR")
    for flag in SIMULATE_FLAGS:
        simulate.add_argument(
            f"--{flag.name}", type=flag.type, metavar=flag.metavar, help=flag.help
        )
    simulate.add_argument(
        "--corrected-hazards",
        action="store_true",
        help="raise DDTS hazards by 20 to 45%%, as a sensitivity run",
    )
    return program


class EachMessageOnce(logging.Handler):
    """Prints a message on stderr, unless it has been printed before."""

    def __init__(self) -> None:
        super().__init__()
        self.printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message not in self.printed:
            self.printed.add(message)
            print(message, file=sys.stderr, flush=True)


@contextlib.contextmanager
def showing_log() -> Iterator[None]:
    """Show what the package logs, such as that it is compiling, for the length of a command."""
    logger = logging.getLogger("liverqueue")
    previous_level = logger.level
    handler = EachMessageOnce()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(previous_level)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    options = vars(parser().parse_args(arguments))
    try:
        from .workflow import commands

        command = getattr(commands, options.pop("command"))
        with showing_log():
            command(**options)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT_STATUS
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED_STATUS
    return 0
