"""A config file's values, without the guesses that make YAML misread them."""

import re
from pathlib import Path
from typing import Any

import yaml

from ...files.errors import InputError
from .text import encoding_of

OF_CODES = ("labels", "exclude", "regroup")  # under which 010 is not 8, and no is not False


def _as_text(node: Any) -> Any:
    if isinstance(node, yaml.ScalarNode):
        node.tag = yaml.SafeLoader.DEFAULT_SCALAR_TAG
    else:
        for child in node.value:
            _as_text(child[1] if isinstance(child, tuple) else child)
    return node


class Literal(yaml.SafeLoader):  # type: ignore[misc]
    """Keys stay text (01, no), and so do dates and 2:0, which YAML takes for 120."""

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        found: dict[Any, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.value in found:
                raise yaml.YAMLError(
                    f"line {key.start_mark.line + 1}: the key {key.value!r} stands twice. "
                    "Merge the two, or keep the one that you mean"
                )
            codes = key.value in OF_CODES and isinstance(value, yaml.MappingNode)
            found[key.value] = self.construct_object(_as_text(value) if codes else value, deep=True)
        return found

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is yaml.ScalarNode and re.match(r"[\d.]+:|\d{4}-", value):
            return self.DEFAULT_SCALAR_TAG
        return super().resolve(kind, value, implicit)


def read_values(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        values = yaml.load(content.decode(encoding_of(content), "replace"), Literal) or {}
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its path") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(values, dict):
        raise InputError(f"{path} must hold lines of the form `key: value`")
    return values
