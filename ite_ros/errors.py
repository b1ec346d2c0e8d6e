"""The error that every reader and command raises for bad input."""

from __future__ import annotations

import difflib
import sys
from collections.abc import Iterable


class InputError(ValueError):
    """A file, argument or measurement is wrong. The message is one line that names the cause."""


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name outside `choices`, with the nearest one if it looks like a typo."""
    known = list(choices)
    near = nearest_name(str(name), known)
    hint = f"did you mean '{near}'?" if near else f"choose from {', '.join(known) or 'nothing'}"
    return InputError(f"unknown {kind} {name!r}; {hint}")


def nearest_name(name: str, choices: Iterable[str]) -> str | None:
    """The choice of which `name` is probably a misspelling."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.8)
    return by_lower_case[matches[0]] if matches else None


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Print a warning as one line, without its source location. For `warnings.showwarning`."""
    print(f"warning: {message}", file=sys.stderr)
