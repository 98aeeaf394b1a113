"""Read a YAML config file, without the implicit types that would misread a registry's codes."""

import re
from pathlib import Path
from typing import Any

import yaml

from ...files.errors import InputError
from .text import encoding_of

# Everything under these keys stays text, so that 010 is not 8 and `no` is not False.
KEYS_OF_CODES = ("labels", "exclude", "regroup")
MISREAD_BY_YAML = re.compile(r"[\d.]+:|\d{4}-|0\d|\d+_")


class LiteralLoader(yaml.SafeLoader):  # type: ignore[misc]
    """A loader in which keys, dates and values such as 2:0 or 015 (120 and 13) stay text."""

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        mapping: dict[Any, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.value in mapping:
                raise yaml.YAMLError(
                    f"line {key.start_mark.line + 1}: the key {key.value!r} stands twice. "
                    "Merge the two, or keep the one that you mean"
                )
            if key.value in KEYS_OF_CODES and isinstance(value, yaml.MappingNode):
                _tag_as_text(value)
            mapping[key.value] = self.construct_object(value, deep=True)
        return mapping

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is yaml.ScalarNode and MISREAD_BY_YAML.match(value):
            return self.DEFAULT_SCALAR_TAG
        return super().resolve(kind, value, implicit)


def _tag_as_text(node: Any) -> None:
    """Mark every value under this node as a string."""
    if isinstance(node, yaml.ScalarNode):
        node.tag = yaml.SafeLoader.DEFAULT_SCALAR_TAG
    elif isinstance(node, yaml.MappingNode):
        for _, value in node.value:
            _tag_as_text(value)
    else:
        for item in node.value:
            _tag_as_text(item)


def read_values(path: Path) -> dict[str, Any]:
    """The keys and values of a config or a layout, not yet checked."""
    try:
        content = path.read_bytes()
        text = content.decode(encoding_of(content), "replace")
        values = yaml.load(text, LiteralLoader) or {}
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its path") from None
    except yaml.YAMLError as error:
        on_one_line = " ".join(str(error).split())
        raise InputError(f"{path} is not valid YAML: {on_one_line}") from None
    if not isinstance(values, dict):
        raise InputError(f"{path} must hold lines of the form `key: value`")
    return values
