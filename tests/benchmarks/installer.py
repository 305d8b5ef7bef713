"""The Windows installer in dist/, under Wine, from installing to uninstalling. It leaves pictures in build/trial/."""

import json
import shutil
import struct

import av
import numpy as np
import soundfile

from resources.bundle.layout import BUILD, DIST, megabytes
from resources.bundle.wine import windows_path
from studio.jobs import Job
from studio.models.catalogue import CATALOGUE
from studio.models.install.fetching import fetched
from tests.benchmarks.bundle import check_what_it_left, played, sdr, semitones_between, try_analysing
from tests.benchmarks.lyrics import WITHIN_S, true_lines
from tests.benchmarks.report import table, target
from tests.support.installed import Installed
from tests.support.machine import HAS_SOUND_CARD, RATE, SoundCard, virtual_screen, wait_for
from tests.support.real_models import package
from tests.support.sounds import SHARED, shared_stems

PICTURES = BUILD / "trial" / "windows"
SONG, SUNG = "Rêve d'été 夏", "Ça chante"
_WINDOWED, _CONSOLE = 2, 3


def subsystem(program):
    """The field of a program's header that says whether Windows gives it a console."""
    data = program.read_bytes()
    return struct.unpack_from("<H", data, struct.unpack_from("<I", data, 0x3C)[0] + 92)[0]


def contents(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def try_installing(pc, setup):
    assert pc.attempt(setup, "/S")[0] == 0 and pc.shortcut.exists()
    assert [subsystem(pc.folder / name) for name in ("Unmix Studio.exe", "unmix-studio.exe")] == [_WINDOWED, _CONSOLE]
    assert "x264" in (pc.folder / "licences/README.txt").read_text("utf-8") and not any(pc.folder.rglob("model.json"))
    assert b"openvino_telemetry" not in (pc.folder / "unmix-studio.exe").read_bytes()
    assert not any(pc.folder.rglob("*telemetry*"))
    # Windows merges the user's file types into this key, and Wine does not.
    assert pc.attempt("reg", "copy", r"HKCU\Software\Classes", "HKCR", "/s", "/f")[0] == 0
    target("Installer", megabytes(setup), "MB", most=350)
    print(f"Installed, it takes {megabytes(pc.folder):.0f} MB.")


def try_the_command_line(pc, vocals):
    shutil.copy(package("spleeter"), pc.music)
    pc.command("models", "install", "spleeter", package("spleeter").name)
    deep = pc.music.joinpath(*["Un répertoire dont le nom est bien trop long pour être honnête"] * 5)
    deep.mkdir(parents=True)
    shutil.copy(pc.music / f"{SONG}.flac", deep)
    separate = ["separate", windows_path(deep / f"{SONG}.flac"), "-o", windows_path(deep), "--method", "neural"]
    pc.command(*separate)
    stem = deep / f"{SONG}.vocals.wav"
    target(f"Vocal SDR, on a path of {len(str(stem))} characters", sdr(vocals, stem), "dB", least=6)
    before = contents(deep)
    with pc.holding(stem):
        held = pc.refusal(*separate, "--overwrite")
    with pc.killing_networks():
        killed = pc.refusal(*separate, "--overwrite")
    assert "another program" in held and "stopped unexpectedly" in killed and contents(deep) == before, (held, killed)
    table(("Mishap", "What it said"), [("A stem held open", held.rpartition("\\")[2]), ("The network killed", killed)])


def try_the_window(pc, card, setup, mix):
    project = pc.music / f"{SONG}.unmix"

    def rendered(name):
        pc.command("render", project.name, "-o", name, "--bits", "32")
        return [soundfile.read(pc.music / name / f"{SONG}.{stem}.wav")[0] for stem in ("vocals", "backing")]

    with pc.window(pc.shortcut) as window:
        window.look(PICTURES / "1-started.png")
        window.press("ctrl+o")
        window.press(on="^Open")
        window.type(f"C:\\{pc.music.relative_to(pc.prefix / 'drive_c') / SONG}.flac".replace("/", "\\"))
        window.press("Return", on="^Open")
        window.wait_for(lambda: any(title.startswith(SONG) for title in window.titles()))
        window.look(PICTURES / "2-opened.png")
        with pc.killing_networks():
            window.press("ctrl+Return")
            window.wait_for(lambda: len(window.titles()) > 1)
        window.look(PICTURES / "3-network-killed.png")
        window.press("Return", on="^Unmix Studio$")
        window.press("ctrl+Return")
        window.wait_for(lambda: f"{SONG}* - Unmix Studio" in window.titles())
        window.look(PICTURES / "4-separated.png")
        target("Key as played, from the song's", abs(semitones_between(mix, played(window, card))), "st", most=0.2)
        window.press("ctrl+s")
        window.press("Return", on="^Save")
        window.wait_for(project.exists)
        unpainted, _ = rendered("before")
        window.press("b")
        window.drag(*((x, 330) for x in range(300, 800, 100)))
        window.look(PICTURES / "5-painted.png")
        saved = project.read_bytes()
        with pc.holding(project):
            window.press("ctrl+s")
            window.wait_for(lambda: len(window.titles()) > 1)
            window.look(PICTURES / "6-held-open.png")
        assert project.read_bytes() == saved
        window.press("Return", on="^Unmix Studio$")
        window.press("ctrl+s")
        window.wait_for(lambda: project.read_bytes() != saved)
        before = contents(pc.folder)
        assert pc.attempt(setup, "/S")[0] == 2 and contents(pc.folder) == before, "it upgraded a running program"
    with pc.window(project) as window:
        window.wait_for(lambda: any(title.startswith(SONG) for title in window.titles()))
        window.look(PICTURES / "7-reopened.png")
    vocals, backing = rendered("after")
    target("Greatest change that the stroke made", np.abs(vocals - unpainted).max(), least=1e-3)
    target("Greatest error in the stems' sum", np.abs(vocals + backing - mix).max(), most=1e-4)


def try_karaoke(pc):
    lines = true_lines("mr-fancy-pants")[:5]
    samples, rate = soundfile.read(SHARED / "releases/mr-fancy-pants/song.mp3")
    seconds = lines[-1].times[-1][1] + 0.2
    soundfile.write(pc.music / f"{SUNG}.flac", samples[: round(seconds * rate)], rate)
    text = "\n".join(" ".join(line.words) for line in lines).replace("Hey", "Héy")
    (pc.music / "letra.txt").write_text(text, "cp1252", newline="\r\n")
    with fetched(CATALOGUE["wav2vec2"], Job()) as (weights,):
        pc.command("models", "install", "wav2vec2", windows_path(weights))
    pc.command("lyrics", f"{SUNG}.flac", "--text", "letra.txt", "-o", f"{SUNG}.json")
    found = [word["start"] for word in json.loads((pc.music / f"{SUNG}.json").read_bytes())["words"]]
    errors = np.subtract(found, [start for line in lines for start, _ in line.times])
    target(f"Words within {WITHIN_S} s", 100 * np.mean(np.abs(errors) <= WITHIN_S), "%", least=80)
    pc.command("karaoke", f"{SUNG}.flac", "--text", "letra.txt", "-o", f"{SUNG}.mp4")
    with av.open(pc.music / f"{SUNG}.mp4") as video:
        target("Error in the video's length", abs(video.duration / av.time_base - seconds), "s", most=0.2)
        next(frame for frame in video.decode(video=0) if frame.time > 6).to_image().save(PICTURES / "8-video.png")


def try_upgrading_and_removing(pc, setup):
    kept = contents(pc.data) | contents(pc.music)
    assert pc.data / "settings.ini" in kept
    (stale := pc.folder / "_internal/from an older version.dll").touch()
    assert pc.attempt(setup, "/S")[0] == 0 and not stale.exists() and (pc.folder / "unmix-studio.exe").exists()
    assert pc.attempt(pc.folder / "Uninstall.exe", "/S")[0] == 0
    wait_for(lambda: not any(pc.processes("Un_A.exe")), 300)
    assert not pc.folder.exists() and not pc.shortcut.exists()
    assert pc.attempt("reg", "query", r"HKCU\Software", "/s")[1].count("UnmixStudio") == 0
    lost = kept.items() - (contents(pc.data) | contents(pc.music)).items()
    target("The user's files that an upgrade and an uninstall touched", len(lost), most=0)


def run(folder):
    setup = max(DIST.glob("*-setup.exe"), key=lambda path: path.stat().st_mtime, default=None)
    if not (setup and HAS_SOUND_CARD and all(map(shutil.which, ("wine", "Xvfb", "xdotool")))):
        print("Skipped: it needs `python3 run.py bundle --windows`, Xvfb, xdotool and PulseAudio.")
        return
    PICTURES.mkdir(parents=True, exist_ok=True)
    vocals, backing = (0.5 * stem[10 * RATE : 18 * RATE] for stem in shared_stems("kings-and-queens"))
    with virtual_screen(), SoundCard() as card, Installed(folder, card).running() as pc:
        pc.music.mkdir()
        soundfile.write(pc.music / f"{SONG}.flac", vocals + backing, RATE)
        try_installing(pc, setup)
        try_the_command_line(pc, vocals)
        try_the_window(pc, card, setup, vocals + backing)
        try_analysing(pc.command, pc.music / f"{SONG}.flac")
        try_karaoke(pc)
        check_what_it_left(pc.data, pc.folder)
        try_upgrading_and_removing(pc, setup)
