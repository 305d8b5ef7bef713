"""The Bars menu: beats and bars, and markers."""

from studio.music.rhythm.beat_grid import BeatGrid
from studio.project.document import Marker
from studio.ui.controllers.bars import Bars
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.markers import Markers
from studio.ui.dialogs.marker import name_marker
from studio.ui.menus.menu import Menu
from studio.ui.state.loop import Loop
from studio.ui.state.open_document import OpenDocument


def fill(menu: Menu, work: OpenDocument, bars: Bars, markers: Markers, loop: Loop, listening: Listening) -> None:
    gridded = menu.needs(bars.needs_grid)
    corrected = menu.needs(lambda: "" if work.document.beats else "The beats are as they were found.")

    def set_downbeat() -> None:
        bars.correct(lambda grid: grid.with_downbeat_at(listening.position_s))

    def loop_bars() -> None:
        loop.set(bars.span_from(listening.position_s, 4))

    help = "Show bars on the ruler, and snap loops and selections to them."
    menu.add(
        "bars", "Show &bars", "Ctrl+G", bars.show, help, needs=menu.needs(), checked=lambda: bars.shown, picture="bars"
    )
    menu.add("loop-bars", "&Loop four bars from here", "Shift+B", loop_bars, needs=gridded)
    menu.add("halve", "&Halve the beats' tempo", "Shift+H", lambda: bars.correct(BeatGrid.halved), needs=gridded)
    menu.add("double", "&Double the beats' tempo", "Shift+D", lambda: bars.correct(BeatGrid.doubled), needs=gridded)
    menu.add("downbeat", "&First beat of a bar is here", "Shift+F", set_downbeat, "At the playhead.", needs=gridded)
    menu.add("found-beats", "Fo&rget these corrections", "Shift+G", bars.forget_corrections, needs=corrected)
    menu.rule()
    _add_markers(menu, bars, markers, listening)


def _add_markers(menu: Menu, bars: Bars, markers: Markers, listening: Listening) -> None:
    marked = menu.needs(markers.needs_any)

    def add() -> None:
        now, grid = listening.position_s, bars.grid
        near = grid.nearest_beat(now) if grid else now
        name_marker(menu.owner, markers, Marker(near if abs(near - now) < 1 else now, f"Marker {len(markers.all) + 1}"))

    def rename() -> None:
        name_marker(menu.owner, markers, markers.nearest())

    menu.add("add-marker", "Add a &marker…", "Ctrl+Shift+M", add, "At the playhead.", needs=menu.needs())
    menu.add("previous-marker", "&Previous marker", "Alt+Left", lambda: markers.go(-1), needs=marked)
    menu.add("next-marker", "&Next marker", "Alt+Right", lambda: markers.go(1), needs=marked)
    menu.add("rename-marker", "R&ename or remove the nearest marker…", "Ctrl+F2", rename, needs=marked)
