"""Each recipe that the installed models can run, against the best that any one of its methods does alone.

Two trials with the models that we have stand for the ways in which the other recipes join models. HT Demucs's terms are
accepted here. Install other models first to have their recipes measured too.
"""

from collections import defaultdict
from functools import partial

import numpy as np

from studio.audio.files.decode import read_song
from studio.jobs import Job
from studio.project.document import Document
from studio.project.recipes.library import list_recipes
from studio.project.recipes.reading import parse_recipe
from studio.project.takes.recipe_run import make_take
from studio.project.takes.running import run_of
from studio.project.takes.timing import seconds_needed
from studio.separators.registry import Separator
from tests.benchmarks.htdemucs import with_the_model
from tests.benchmarks.report import SONGS, mix_of, table, target, timed
from tests.support.sounds import SHARED, read, sdr, write

TRIALS = [
    """name = "Trial: an average, four to one"
    [[step]]
    on = "mix"
    use = [{ model = "htdemucs", weight = 4 }, { model = "spleeter" }]
    keep = ["vocals"]""",
    """name = "Trial: a second model on the rest"
    [[step]]
    on = "mix"
    use = [{ model = "htdemucs" }]
    keep = ["vocals"]
    [[step]]
    on = "rest"
    use = [{ model = "spleeter" }]
    keep = ["vocals"]""",
]


def scores(name, recipes, folder):
    """For each recipe and true stem: its SDR, and that of each of its methods alone on the mix. Each runs only once."""
    document = Document(read_song(write(folder / "mix.wav", mix_of(name))))
    truths = {path.stem: read(path) for path in (SHARED / "songs" / name).glob("*.flac")}
    for recipe in recipes:
        alone = []
        for separator in recipe.separators:
            if (take := run_of(document.takes, separator, finished=True)) is None:
                document = document.with_take(take := make_take(document.song, separator, Job()))
            alone.append(take)
        take = make_take(document.song, recipe, Job(), document.takes)
        for key in take.stems.keys() & truths.keys():
            # A stem is scored with what was split from it, since the true vocals hold their harmonies and reverb.
            yield (
                recipe.name,
                key,
                [sdr(truths[key], each.whole(key)[:]) for each in (take, *alone) if key in each.stems],
            )


def waits(folder):
    """What the window says that each method will take, and what it takes."""
    song = read_song(write(folder / "mix.wav", mix_of("heart-on-my-thumb")))
    for name in ("neural", "blend", "neighbours", "repet", "kam", "hpss", "pan", "bandstop"):
        said = seconds_needed(separator := Separator.of(name), song.seconds)
        yield name, said, timed(partial(make_take, song, separator, Job()))[0]


def run(folder):
    table(("Method", "Seconds foretold", "Seconds taken"), waits(folder))
    results = defaultdict(list)
    with with_the_model(folder):
        shipped = [each.recipe for each in list_recipes()[0] if each.shipped]
        runnable = [recipe for recipe in shipped if not recipe.missing_models()]
        for song in SONGS:
            for name, key, values in scores(song, [*runnable, *map(parse_recipe, TRIALS)], folder):
                results[name, key].append(values)
    means = {case: np.mean(values, axis=0) for case, values in results.items()}
    rows = [(*case, len(results[case]), ours, max(alone)) for case, (ours, *alone) in means.items()]
    table(("Recipe", "Stem", "Songs", "Mean SDR, dB", "Its best method alone"), rows)
    for name, key, _, ours, best in rows:
        if any(recipe.name == name for recipe in runnable):
            target(f"{name}: {key}, over its best method alone", ours - best, "dB", least=0)
    print("\nNot measured, for want of their models:", "; ".join(each.name for each in shipped if each not in runnable))
