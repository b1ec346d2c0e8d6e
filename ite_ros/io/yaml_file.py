"""Safe YAML reading, with one-line errors."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import yaml

from ite_ros.errors import InputError
from ite_ros.io.files import MEGABYTE, naming, read_text
from ite_ros.io.schema import Settings, parse_settings

SIZE_LIMIT = MEGABYTE


class _StrictLoader(yaml.SafeLoader):
    """A YAML loader that refuses a repeated key. PyYAML would silently keep the last one."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    line = key.start_mark.line + 1
                    raise InputError(f"line {line}: the key '{key.value}' appears twice")
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> Any:
    """The one document in a YAML file."""
    lines = read_text(path, SIZE_LIMIT).replace("\N{NO-BREAK SPACE}", " ").split("\n")
    try:
        return yaml.load("\n".join(line.rstrip() for line in lines), _StrictLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = "indent with spaces, not tabs" if "'\\t'" in str(error.problem) else error.problem
        raise InputError(f"line {line}: not valid YAML: {problem}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


def read_versioned(path: Path, version: int, format_name: str = "format") -> Any:
    """The document in a YAML file, or an error if its format_version is above `version`."""
    document = read_yaml(path)
    found = document.get("format_version") if isinstance(document, dict) else None
    if isinstance(found, int) and found > version:
        raise InputError(f"{format_name} {found} needs a newer ite_ros")
    return document


def read_settings(kind: type[Settings], path: Path, version: int) -> Settings:
    """Read a YAML file into the settings class `kind`, checking its format_version."""
    with naming(path):
        return parse_settings(kind, read_versioned(path, version))
