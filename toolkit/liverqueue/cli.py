"""The command line's flags. Nothing heavy is imported until a command runs."""

import argparse
import contextlib
import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, NoReturn, get_args, get_origin

from . import __version__
from .files.errors import BAD_INPUT_STATUS, InputError
from .model.options import Option, SimulationKeywords, declared

INTERRUPTED_STATUS = 130  # what a shell reports after Ctrl-C


def path_of(text: str) -> Path:
    """The shell leaves the ~ of --out=~/counts.csv as it is."""
    return Path(text).expanduser()


# The flags of `simulate` that are not among the options: each one's type, value and help.
SCENARIO_FLAGS: dict[str, tuple[Callable[[str], object], str, str]] = {
    "out": (path_of, "FILE", "Write the cohort's counts here."),
    "fates": (path_of, "FILE", "Write one row a patient here."),
    "policy": (str, "P", "ESDF (default), SCORE, PRACTICE, EDF, FCFS, or a .csv or .py file."),
    "shortage": (str, "S", "The share of organs withheld (0), or year:share steps: 0:0.3,2:0"),
    "warmup-policy": (str, "P", "The policy of the warm-up, if it is not --policy."),
}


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
    for name, (kind, value, meaning) in SCENARIO_FLAGS.items():
        simulate.add_argument(f"--{name}", type=kind, metavar=value, help=meaning)
    for name, (kind, option) in declared(SimulationKeywords).items():
        simulate.add_argument(f"--{name.replace('_', '-')}", **_flag(kind, option))
    return program


def _flag(kind: Any, option: Option) -> dict[str, Any]:
    """The arguments of `add_argument` for an option. Its limits are checked later."""
    meaning = option.meaning.replace("%", "%%")
    if kind is bool:
        return {"action": "store_true", "help": meaning}
    if get_origin(kind) is Literal:
        return {"metavar": "|".join(get_args(kind)), "help": f"{meaning} Default: {option.default}"}
    default = "" if option.default is None else f" Default: {option.default:.3g}"
    return {"type": int if kind is int else float, "metavar": "N", "help": meaning + default}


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
