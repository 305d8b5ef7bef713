"""The menus of the lanes: bars, and markers."""

from functools import partial

from studio.music.rhythm.beat_grid import BeatGrid
from studio.ui.controllers.bars import Bars
from studio.ui.controllers.lane import Lane
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.markers import Markers
from studio.ui.menus.menu import Menu
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.pickers import pick_target


def add_bars(menu: Menu, work: OpenDocument, bars: Bars, listening: Listening) -> None:
    gridded = menu.needs(bars.needs_grid)
    corrected = menu.needs(lambda: "" if work.document.beats else "The beats are as they were found.")

    def set_downbeat() -> None:
        bars.correct(lambda grid: grid.with_downbeat_at(listening.position_s))

    def loop_bars() -> None:
        bars.loop_from(listening.position_s, 4)

    help = "Find the beat and its BPM, show the bars in a lane, and snap loops and selections to them."
    menu.add("bars", "Show &bars", "Ctrl+G", bars.show, help, needs=menu.needs(), checked=lambda: bars.shown)
    menu.add("loop-bars", "&Loop four bars from here", "Shift+B", loop_bars, needs=gridded)
    for name, keys, change, short in (
        ("halve", "Shift+H", BeatGrid.halved, "Half time"),
        ("double", "Shift+D", BeatGrid.doubled, "Double time"),
    ):
        text, help = f"&{name.capitalize()} the beats' tempo", "If the bars were miscounted. The sound does not change."
        menu.add(name, text, keys, partial(bars.correct, change), help, needs=gridded, short=short)
    text, help = "&First beat of a bar is here", "Put a downbeat at the playhead."
    menu.add("downbeat", text, "Shift+F", set_downbeat, help, needs=gridded, short="A bar starts here")
    text = "Fo&rget these corrections"
    menu.add("found-beats", text, "Shift+G", bars.forget_corrections, needs=corrected, short="Forget corrections")


def add_markers(menu: Menu, bars: Bars, markers: Markers, listening: Listening) -> None:
    marked = menu.needs(markers.needs_any)

    def add() -> None:
        now, grid = listening.position_s, bars.grid
        near = grid.nearest_beat(now) if grid else now
        markers.open(None, near if abs(near - now) < 1 else now)

    def go(direction: int) -> None:
        listening.seek(markers.beside(listening.position_s, direction).start)

    def rename() -> None:
        markers.open(markers.nearest(listening.position_s), listening.position_s)

    menu.add("add-marker", "Add a &marker…", "Ctrl+Shift+M", add, "At the playhead.", needs=menu.needs())
    menu.add("previous-marker", "&Previous marker", "Alt+Left", lambda: go(-1), needs=marked)
    menu.add("next-marker", "&Next marker", "Alt+Right", lambda: go(1), needs=marked)
    text = "R&ename or remove the nearest marker…"
    menu.add("rename-marker", text, "Ctrl+F2", rename, needs=marked, short="Rename or remove")


def add_export(menu: Menu, lane: Lane, keys: str, work: OpenDocument, mixer: Mixer, notices: Notices) -> None:
    def export() -> None:
        suggestion = work.song.path.with_name(f"{work.song.name}.{lane.name}.txt")
        if path := pick_target(menu.owner, f"Export the {lane.title.lower()}", suggestion, "Labels (*.txt)"):
            lane.export(path, mixer.tempo)
            notices.tell(f"Saved {path.name}.", files=(path,))

    help = "Write a label track for Audacity, timed for the tempo that is set."
    needs = menu.needs(lambda: "" if lane.events else f"There are no {lane.title.lower()} yet.")
    menu.rule()
    menu.add(f"export-{lane.name}", f"E&xport the {lane.title.lower()}…", keys, export, help, needs=needs)
