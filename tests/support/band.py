"""A song in which each instrument is a tone, so that what a stem holds can be read off it."""

from tests.support.edits import take_of
from tests.support.sounds import amplitude, tone, write

VOICE, DRUMS, BASS, GUITAR, KEYS = HZ = (500, 3000, 200, 1200, 2000)


def parts(seconds):
    """The guitar is to the left."""
    return {hz: tone(hz, seconds, level=0.1, gains={GUITAR: (1, 0.4), DRUMS: (1, 0.95)}.get(hz, (1, 1))) for hz in HZ}


def tones_in(samples, start=1.0, end=2.0):
    """Each tone's share of its full level between two times, if it has one."""
    return {hz: share for hz in HZ if (share := round(amplitude(samples, hz, start, end) / 0.1, 1))}


def full(*tones):
    return dict.fromkeys(tones, 1)


def open_four_stems(ui, folder, seconds=6):
    band = parts(seconds)
    ui.drop(write(folder / "band.wav", sum(band.values())))
    ui.work.update(ui.work.document.with_take(take_of("Four", vocals=band[VOICE], drums=band[DRUMS], bass=band[BASS])))
    return ui
