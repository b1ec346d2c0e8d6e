"""One self-contained HTML page about a replay: its events, with the sensors under them."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from ite_ros.recording import events
from ite_ros.recording.events import Event
from ite_ros.reporting.report import image_of, table_of, write_page
from ite_ros.reporting.style import INK, TRIAL_COLOUR

if TYPE_CHECKING:
    from ite_ros.recording.replay import Replay

_CURVE_COLOUR = "#31688e"
# Seconds without a value that show as a gap.
_GAP = 0.5


def write_timeline(
    path: Path, facts: dict[str, str], replay: Replay, seconds: float, notes: Sequence[str]
) -> None:
    """Write the page. `facts` and `notes` are listed as plain text."""
    body = f"""{table_of(facts.items())}
{"".join(f"<p><b>Warning:</b> {escape(note)}</p>" for note in notes)}
{image_of(plot_timeline(replay, seconds), "The events, and the sensors under them")}
<h2>Events</h2>
{_table(replay.events)}"""
    if replay.recorded:
        body += f"\n<h2>As the nodes saw it at the time</h2>\n{_table(replay.recorded)}"
    write_page(path, "Replay", body)


def plot_timeline(replay: Replay, seconds: float) -> Figure:
    """A row for each kind of event, and a panel for each sensor that the bag has."""
    curves = {label: curve.points(_GAP) for label, curve in replay.curves.items()}
    curves = {label: points for label, points in curves.items() if len(points[0])}
    # A replay runs no search, so only the nodes' own record has a search's result.
    shown = [*replay.events, *(event for event in replay.recorded if event.kind == events.RESULT)]
    kinds = list(dict.fromkeys(event.kind for event in shown))
    heights = [0.4 + 0.22 * len(kinds), *[1.3] * len(curves)]
    figure = Figure(figsize=(9, 0.6 + sum(heights)), dpi=110, constrained_layout=True)
    panels = figure.subplots(
        len(heights), sharex=True, squeeze=False, gridspec_kw={"height_ratios": heights}
    )[:, 0]
    for row, kind in enumerate(kinds):
        times = [event.time for event in shown if event.kind == kind]
        colour = TRIAL_COLOUR if kind in events.INCIDENTS else INK
        panels[0].plot(times, [row] * len(times), "o", color=colour, clip_on=False)
    panels[0].set(yticks=range(len(kinds)), yticklabels=kinds, ylim=(len(kinds) - 0.3, -0.8))
    panels[0].grid(axis="y", alpha=0.3)
    for panel, (label, points) in zip(panels[1:], curves.items(), strict=True):
        panel.plot(*points, color=_CURVE_COLOUR, linewidth=0.9)
        panel.set_ylabel(label)
    incidents = [event.time for event in replay.events if event.kind in events.INCIDENTS]
    for panel in panels:
        across = panel.get_xaxis_transform()
        panel.vlines(incidents, 0, 1, transform=across, color=TRIAL_COLOUR, linewidth=0.8)
    panels[-1].set(xlim=(0, max(seconds, 1e-3)), xlabel="seconds from the bag's start")
    figure.align_ylabels()
    return figure


def _table(happened: Sequence[Event]) -> str:
    rows = [(f"{event.time:.2f}", event.kind, event.message) for event in happened]
    return table_of(rows, ("Seconds", "Kind", "What")) if rows else "<p>Nothing happened.</p>"
