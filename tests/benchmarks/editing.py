"""How quick painting is with 500 strokes in a 4-minute song, and how much it can gain."""

import time
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent

import studio
from studio.dsp.stft import Stft
from studio.editing.shapes import Brush
from studio.editing.strokes import Stroke
from tests.benchmarks.report import SONGS, table, target, timed
from tests.benchmarks.stage import PILOT_HZ, four_minutes, ms_until_pilot, studio_window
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


def burst_gain(path, backing, share):
    start = round(share * len(backing))
    damaged, part = backing.copy(), slice(start, start + round(0.3 * RATE))
    damaged[part] += np.random.default_rng(0).standard_normal(damaged[part].shape) * backing[part].std() * 10**0.5
    project = studio.Project.from_song(write(path, damaged))
    project.inpaint(studio.Box(part.start / RATE, part.stop / RATE))
    frames = STFT.frames_between(part.start / RATE + STFT.hop_s, part.stop / RATE - STFT.hop_s)
    return sdr(abs(STFT.forward(backing, frames)), abs(STFT.forward(project.stems().backing, frames)))


def add_strokes(ui, count):
    random = np.random.default_rng(0)
    for _ in range(count):
        seconds = random.uniform(0, 238) + np.linspace(0, 2, 60)
        points = np.column_stack([seconds, 2 ** (random.uniform(7, 12) + np.cumsum(random.normal(0, 0.03, 60)))])
        ui.work.document.apply(
            "Brush", [Stroke(Brush(points, 0.15, 0.3), str(random.choice(["vocals", "backing"])))]
        )
    ui.session.edited()


def strokes(ui, card):
    """For each stroke across the playhead: its slowest move, the time until it is heard, and its undo, in ms."""
    canvas, listening, results = ui.window.canvas, ui.window.listening, []
    ui.window.tool_settings.set("mode", "vocals")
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

            audible = ms_until_pilot(heard, release)
            began = time.perf_counter()
            ui.press("Ctrl+Z")
            ui.work.stems.stem("vocals")[start_s * RATE : (start_s + 2) * RATE]
            canvas.repaint()
            results.append((1000 * max(moves), audible, 1000 * (time.perf_counter() - began)))
    ui.press("Space")
    return np.array(results)


def inpaint_s(ui, start_s):
    ui.window.selecting.select(studio.Box(start_s, start_s + 2))
    began = time.perf_counter()
    ui.press("I")
    ui.settle()
    ui.work.stems.stem("vocals")[start_s * RATE : (start_s + 2) * RATE]
    return time.perf_counter() - began


def run(folder):
    with studio_window() as (ui, card):
        ui.drop(four_minutes(folder))
        ui.separate("hpss")
        add_strokes(ui, 500)
        ui.drawn()
        moves, audible, undo = strokes(ui, card).T
        target("Brush drawn under the pointer, slowest of 300 moves", moves.max(), "ms", most=33)
        target("A 2 s stroke audible after release, median of 10", np.median(audible), "ms", most=100)
        target("The same, worst of 10", audible.max(), "ms", most=100)
        target("Undo, with its audio and a redraw, worst of 10", undo.max(), "ms", most=100)
        target("Inpainting 2 s, worst of 3", max(inpaint_s(ui, start_s) for start_s in (50, 110, 190)), "s", most=1)
        studio.Project(ui.work.document).save(folder / "a.unmix")
        ui.will_answer("Discard")
        target("Reopening with 500 strokes", timed(partial(ui.drop, folder / "a.unmix"))[0], "s", most=3)

    boxes, bursts = [], []
    for vocals, backing in map(shared_stems, SONGS):
        boxes.append(gain_of_twenty_boxes(write(folder / "mix.wav", vocals + backing), vocals))
        bursts.append(np.mean([burst_gain(folder / "burst.wav", backing, share) for share in (0.25, 0.5, 0.75)]))
    table(
        ("dB gained", *SONGS),
        [("Twenty boxes on `neighbours`", *boxes), ("A burst inpainted, over silence (mean of 3)", *bursts)],
    )
    target("Twenty boxes, mean", np.mean(boxes), "dB", least=1)
    target("A burst inpainted, worst song", min(bursts), "dB", least=3)
