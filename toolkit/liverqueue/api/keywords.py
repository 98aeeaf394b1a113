"""Show the options of model/options.py in the signature and the help of a public function."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar, get_args, get_type_hints

from ..model.options import DataKeywords, SimulationKeywords, declared

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS = declared(SimulationKeywords) | declared(DataKeywords)


def with_options(function: Function) -> Function:
    """Spell out a function's `**options: Unpack[...]` for a reader at a prompt or in a notebook.

    Each option joins the signature, where JupyterLab finds it, and the docstring's section
    "Other Parameters". The function itself is not wrapped.
    """
    signature = inspect.signature(function)
    *parameters, options = signature.parameters.values()
    (keywords,) = get_args(get_type_hints(function)[options.name])
    entries = []
    for name, (kind, option) in declared(keywords).items():
        shown = re.sub(r"[a-z.]+\.|ForwardRef\('|'\)", "", inspect.formatannotation(kind))
        entries.append(f"{name} : {shown}, default {option.default!r}\n    {option.meaning}")
        parameters.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=shown
            )
        )

    before, examples, after = (inspect.getdoc(function) or "").partition("\n\nExamples\n")
    section = "\n".join(["Other Parameters", "----------------", *entries])
    function.__doc__ = f"{before}\n\n{section}{examples}{after}"
    full = BriefSignature(parameters, return_annotation=signature.return_annotation)
    function.__signature__ = full  # type: ignore[attr-defined]
    return function


class BriefSignature(inspect.Signature):
    """A signature that `help` prints without its types and options, which the docstring lists."""

    def __str__(self) -> str:
        shown = [
            parameter.replace(annotation=inspect.Parameter.empty)
            for parameter in self.parameters.values()
            if parameter.kind != parameter.KEYWORD_ONLY or parameter.name not in OPTIONS
        ]
        options = inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)
        return str(inspect.Signature([*shown, options]))

    def format(self, **_: Any) -> str:
        """What `help` calls from Python 3.13 on."""
        return str(self)
