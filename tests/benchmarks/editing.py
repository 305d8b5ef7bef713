"""How quick painting is with six stems and up to 5,000 strokes in a 4-minute song, and how much it can gain."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, Qt, QTimer

import studio
from studio.dsp.stft import Stft
from studio.editing.actions import Move
from studio.editing.shapes import Brush
from studio.editing.strokes import Stroke
from studio.jobs import Job
from studio.project.format.autosave import Autosave, Origin
from studio.project.format.project_file import ProjectFile
from studio.project.stem_audio import StemAudio
from tests.benchmarks.report import SONGS, table, target, timed
from tests.benchmarks.stage import PILOT_HZ, four_minutes, ms_until_pilot, studio_window
from tests.benchmarks.window import redraws_ms
from tests.support.driver import mouse, pause
from tests.support.sounds import RATE, sdr, shared_stems, write

STFT = Stft.from_duration(0.093, RATE)


def spectra(samples):
    return STFT.forward(samples, STFT.frames_over(0, len(samples)))


def gain_of_twenty_boxes(path, vocals):
    """Of all cells of 4 s by an octave, the twenty that gain most by going to one stem are painted."""
    project = studio.Project.from_song(path)
    project.separate("neighbours")
    before = project.stems()
    truth, estimate = spectra(vocals), spectra(before.vocals)
    error, step, cells = np.square(abs(truth - estimate)).sum(axis=0), round(4 / STFT.hop_s), []
    for to, then in (("backing", truth), ("vocals", spectra(before.vocals + before.backing) - truth)):
        gained = error - np.square(abs(then)).sum(axis=0)
        for first in range(0, len(error), step):
            for low in 100 * 2 ** np.arange(7):
                box = studio.Box(first * STFT.hop_s, first * STFT.hop_s + 4, low, 2 * low)
                cells.append(
                    (gained[first : first + step, STFT.bins_below(low) : STFT.bins_below(2 * low)].sum(), box, to)
                )
    for _, box, to in sorted(cells, key=lambda cell: -cell[0])[:20]:
        project.paint(box, to=to)
    return sdr(vocals, project.stems().vocals) - sdr(vocals, before.vocals)


def use_six_stems(ui):
    """Six stems that all hold sound, made by quick methods, since how good they are has no bearing on the times."""
    project = studio.Project(ui.work.document)
    project.split("backing", "drums", "drums")
    project.split("other", "bass", "pan", width=2, low_cut_hz=0, high_cut_hz=250, inpaint=False)
    for name, position in (("guitar", -0.5), ("piano", 0.5)):
        project.split("other", name, "pan", position=position, high_cut_hz=8000, inpaint=False)
    ui.work.update(project._document)


def add_strokes(ui, count):
    random, document = np.random.default_rng(count), ui.work.document
    for _ in range(count):
        seconds = random.uniform(0, 238) + np.linspace(0, 2, 60)
        points = np.column_stack([seconds, 2 ** (random.uniform(7, 12) + np.cumsum(random.normal(0, 0.03, 60)))])
        move = Move(str(random.choice(list(document.names))))
        document = document.with_edit("brush", [Stroke(Brush(points, 0.15, 0.3), move)])
    ui.work.update(document)


def stroke_cost_ms(ui):
    """Medians over 30 strokes, which are then undone: making one, its first sound, and the autosave after it.

    They are processor times of the thread that does each. The first sound is of a passage whose spectra are not cached.
    """
    window, autosave, costs = ui.window, Autosave(), []
    window.docks.reveal("history")
    autosave.write(ui.work.document, Origin(), Job())
    for start_s in range(5, 215, 7):
        points = np.column_stack([np.linspace(start_s, start_s + 2, 60), np.full(60, 900.0)])
        times = [time.thread_time()]
        window.editor.paint([Brush(points, 0.15, 0.3)], "move:vocals", "brush")
        times.append(time.thread_time())
        ui.work.stems.stem("vocals")[(start_s + 1) * RATE : (start_s + 1) * RATE + 1]
        times.append(time.thread_time())
        autosave.write(ui.work.document, Origin(), Job())
        costs.append(np.diff([*times, time.thread_time()]))
        pause(0.1)
    autosave.discard()
    window.editor.step(-len(costs))
    return 1000 * np.median(costs, axis=0)


def strokes(ui, card):
    """For each stroke across the playhead: its slowest move, its delay and its undo in ms, and its dropouts."""
    canvas, listening, results = ui.window.canvas, ui.window.listening, []
    ui.window.tool_settings.set("mode", "move:vocals")
    for key in ("2", "B", "Space"):
        ui.press(key)
    with card.capture() as heard:
        for start_s in range(20, 220, 20):
            ui.window.display.zoom_to((start_s - 3, start_s + 7))
            ui.drawn()
            points, moves = [ui.at(seconds, PILOT_HZ) for seconds in np.linspace(start_s, start_s + 2, 30)], []
            mouse(canvas, QEvent.Type.MouseButtonPress, points[0])
            for point in points:
                moves.append(
                    timed(lambda point=point: (mouse(canvas, QEvent.Type.MouseMove, point), canvas.repaint()))[0]
                )
                pause(0.01)
            listening.seek(start_s)
            pause(0.6)

            def release(point=points[-1]):
                at = len(heard())
                mouse(canvas, QEvent.Type.MouseButtonRelease, point)
                return at

            ring = listening.player._output.feeder.ring
            glitches = ring.glitches
            audible = ms_until_pilot(heard, release)
            began = time.perf_counter()
            ui.press("Ctrl+Z")
            ui.work.stems.stem("vocals")[start_s * RATE : (start_s + 2) * RATE]
            canvas.repaint()
            results.append((1000 * max(moves), audible, 1000 * (time.perf_counter() - began), ring.glitches - glitches))
    ui.press("Space")
    return np.array(results)


def inpaint_s(ui, start_s):
    ui.window.selecting.select(studio.Box(start_s, start_s + 2))
    began = time.perf_counter()
    ui.press("I")
    ui.settle()
    ui.work.stems.stem("vocals")[start_s * RATE : (start_s + 2) * RATE]
    return time.perf_counter() - began


def stall_while_saving_ms(ui, folder):
    """With takes that have never been encoded."""
    document = ui.work.document
    fresh = {key: StemAudio(stem.samples) for key, stem in document.take.stems.items()}
    ui.work.update(replace(document, takes=(), take=None).with_take(replace(document.take, stems=fresh)))
    ui.window.files.saving.file = ProjectFile(folder / "a.unmix", "")
    ticks, timer = [], QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    ui.press("Ctrl+S")
    ui.settle()
    timer.stop()
    return 1000 * np.diff(ticks).max()


def run(folder):
    with studio_window() as (ui, card):
        ui.drop(song := four_minutes(folder))
        ui.separate("hpss", adapt=False)  # Adapting would give the vocals some of the pilot.
        use_six_stems(ui)
        add_strokes(ui, 50)
        ui.drawn()
        few = stroke_cost_ms(ui)
        add_strokes(ui, 450)
        ui.drawn()
        target("Redraw while zooming and panning, 95th percentile", redraws_ms(ui), "ms", most=16)
        moves, audible, undo, dropouts = strokes(ui, card).T
        target("Brush drawn under the pointer, slowest of 300 moves", moves.max(), "ms", most=33)
        target("A 2 s stroke audible after release, median of 10", np.median(audible), "ms", most=60)
        target("The same, worst of 10", audible.max(), "ms", most=100)
        target("Dropouts while painting", dropouts.sum(), most=0)
        target("Undo, with its audio and a redraw, worst of 10", undo.max(), "ms", most=100)
        target("Inpainting 2 s, worst of 3", max(inpaint_s(ui, start_s) for start_s in (50, 110, 190)), "s", most=1)
        short = write(folder / "short.wav", np.zeros((RATE, 2)))
        target("Leaving the song, with its work remembered", timed(partial(ui.drop, short))[0], "s", most=3)
        target("Opening the song again, with its remembered work", timed(partial(ui.drop, song))[0], "s", most=3)
        target("Longest stall of the event loop while saving", stall_while_saving_ms(ui, folder), "ms", most=100)
        ui.drop(short)
        target("Reopening with 500 strokes", timed(partial(ui.drop, folder / "a.unmix"))[0], "s", most=3)
        add_strokes(ui, 4500)
        ui.drawn()
        many = stroke_cost_ms(ui)
        table(("Strokes", "Making one, ms", "Its first sound, ms", "Its autosave, ms"), [(50, *few), (5000, *many)])
        target("Making one more stroke, at 5,000 over at 50", many[0] / few[0], "times", most=1.2)
        target("A stroke audible among 5,000, median of 10", np.median(strokes(ui, card)[:, 1]), "ms", most=60)

    boxes = [
        gain_of_twenty_boxes(write(folder / "mix.wav", vocals + backing), vocals)
        for vocals, backing in map(shared_stems, SONGS)
    ]
    table(("dB gained", *SONGS), [("Twenty boxes on `neighbours`", *boxes)])
    target("Twenty boxes, mean", np.mean(boxes), "dB", least=1)
