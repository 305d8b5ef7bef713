"""The command line's grammar. It imports nothing heavy, so that help is instant."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from studio.cli.model_arguments import add_models
from studio.cli.terminal import plain
from studio.limits import GUIDE_DB, SEMITONES
from studio.quantities import readings
from studio.version import __version__

COMMANDS = ("separate", "render", "lyrics", "karaoke", "analyse", "methods", "score", "models", "live")

_EXAMPLES = """\
With no command, the window opens, on a song or a project if one is given.

examples:
  unmix-studio song.mp3
  unmix-studio separate song.m4a -o stems
  unmix-studio separate album/ -o stems --format mp3
  unmix-studio separate song.wav -o stems --method pan --set position=-0.4 --set width=0.1
  unmix-studio separate concert.mp4 -o karaoke --format video --stems backing
  unmix-studio render song.unmix -o stems
  unmix-studio lyrics song.mp3 --text words.txt -o song.lrc
  unmix-studio karaoke song.mp3 --text words.txt -o song.mp4
  unmix-studio analyse song.mp3 --notes bass -o bass.mid
  unmix-studio models list
  unmix-studio live --method hpss --set delay_s=0.4
"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(**options, allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter)
        self.add_argument("--debug", action="store_true", default=argparse.SUPPRESS, help="show tracebacks")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {plain(message)}. See `{self.prog} --help`.\n")


def _counting(text: str, unit: str = "") -> int:
    whole = [int(number) for number in readings(text, unit) if number.is_integer() and 1 <= number < 1e9]
    if not whole:
        raise argparse.ArgumentTypeError(f"it must be a whole number from 1 up, not {text[:20]!r}")
    return whole[-1]


def _within(text: str, unit: str, limits: tuple[int, int], *, whole: bool = False) -> float:
    fitting = [each for each in readings(text, unit) if limits[0] <= each <= limits[1]]
    if not fitting or (whole and not fitting[-1].is_integer()):
        kind = "a whole number" if whole else "a number"
        raise argparse.ArgumentTypeError(f"it must be {kind} from {limits[0]} to {limits[1]}, not {text[:20]!r}")
    return int(fitting[-1]) if whole else fitting[-1]


def _add_key_and_guide(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--semitones",
        type=partial(_within, unit="st", limits=SEMITONES, whole=True),
        metavar="N",
        default=0,
        help=f"transpose every file, by {SEMITONES[0]} to {SEMITONES[1]}",
    )
    parser.add_argument(
        "--guide-db",
        type=partial(_within, unit="dB", limits=GUIDE_DB),
        metavar="DB",
        help="leave the vocals in the backing at this level, such as -15 (default: none of them)",
    )


def _add_karaoke(commands: Any) -> None:
    karaoke = commands.add_parser(
        "karaoke",
        help="write a video of the backing with the words to sing",
        epilog="example:\n  unmix-studio karaoke song.mp3 --text words.txt -o song.mp4 --semitones -2 --guide-db -18",
    )
    _add_song_and_text(karaoke)
    karaoke.add_argument("-o", "--output", metavar="OUT.mp4", type=Path, required=True, help="the video to write")
    _add_key_and_guide(karaoke)


def _add_method(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("--method", metavar="NAME", help=f"`unmix-studio methods` lists them (default: {default})")
    parser.add_argument(
        "--set", metavar="KEY=VALUE", action="append", default=[], help="change a setting; may be repeated"
    )


def _add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, required=True, help="the folder for the stems")
    parser.add_argument(
        "--stems",
        metavar="LIST",
        help="names with commas between: all, a stem, no-NAME for the mix less that stem, or A+B for a mix of stems "
        "(default: vocals,backing)",
    )
    parser.add_argument(
        "--format",
        type=lambda text: text.lower().lstrip("."),
        choices=("wav", "flac", "mp3", "ogg", "m4a", "video", "stem"),
        default="wav",
        help="video is the song's own video with the stem as its sound; stem is one .stem.mp4 file for DJ programs "
        "(default: wav)",
    )
    parser.add_argument(
        "--bitrate",
        type=partial(_counting, unit="kbit/s"),
        metavar="KBITS",
        default=0,
        help="for a lossy format (default: about 256 in stereo)",
    )
    parser.add_argument(
        "--bits",
        type=partial(_counting, unit="bits"),
        choices=(16, 24, 32),
        default=0,
        help="16 is dithered, 32 is float (default: 32 for wav, 24 for flac)",
    )
    parser.add_argument(
        "--split-backing", action="store_true", help="also write the backing as drums and pitched instruments"
    )
    _add_key_and_guide(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace stems that are already there")


def _add_song_and_text(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("song", metavar="SONG", type=Path, help="a song or a project")
    parser.add_argument(
        "--text",
        metavar="FILE",
        type=Path,
        help="plain or timed lyrics (default: the project's, a file beside the song, or its tags)",
    )


def _add_lyrics(commands: Any) -> None:
    lyrics = commands.add_parser(
        "lyrics",
        help="time a song's words, and write them as lyrics or subtitles",
        epilog="example:\n  unmix-studio lyrics song.mp3 --text words.txt -o song.lrc",
    )
    _add_song_and_text(lyrics)
    lyrics.add_argument(
        "-o", "--output", metavar="OUT", type=Path, required=True, help="a .lrc, .srt, .vtt, .ass or .json file"
    )


def _add_analyse(commands: Any) -> None:
    analyse = commands.add_parser(
        "analyse",
        help="print a song's tempo, key, chords and notes, and write them as MIDI",
        epilog="example:\n  unmix-studio analyse song.mp3 --notes bass -o bass.mid",
    )
    analyse.add_argument("song", metavar="SONG", type=Path, help="a song or a project")
    analyse.add_argument("--json", action="store_true", help="print one JSON object")
    analyse.add_argument("--notes", metavar="STEM", help="transcribe the vocals, the bass, or another single line")
    analyse.add_argument(
        "-o", "--output", metavar="OUT.mid", type=Path, help="write the notes as MIDI, or without --notes the chords"
    )


def _add_live(commands: Any) -> None:
    live = commands.add_parser(
        "live",
        help="remove the voice from a device or a pipe as it plays",
        epilog="example:\n  ffmpeg -i song.mp3 -f f32le -ar 44100 -ac 2 - |\n"
        "    unmix-studio live --pipe --rate 44100 --channels 2 |\n"
        "    ffmpeg -f f32le -ar 44100 -ac 2 -i - backing.flac",
    )
    _add_method(live, "blend")
    live.add_argument("--input", metavar="DEVICE", default="", help="a number, or part of a name")
    live.add_argument("--output", metavar="DEVICE", default="", help="a number, or part of a name")
    live.add_argument("--list-devices", action="store_true", help="list the devices, and stop")
    live.add_argument(
        "--pipe", action="store_true", help="32-bit little-endian floats from standard input to standard output"
    )
    live.add_argument(
        "--rate", type=partial(_counting, unit="Hz"), metavar="HZ", help="the sample rate; needed with --pipe"
    )
    live.add_argument("--channels", type=int, metavar="N", help="needed with --pipe")


def _command_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="unmix-studio",
        usage="unmix-studio [SONG_OR_PROJECT]\n       unmix-studio COMMAND ...",
        description="Take a song apart into stems, and correct the result.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"unmix-studio {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND", prog="unmix-studio")
    separate = commands.add_parser(
        "separate",
        help="write the stems of songs or folders",
        epilog="Writes DIR/NAME.STEM.wav for each stem asked for. A rerun skips the songs that are done.\n\n"
        "example:\n  unmix-studio separate song.m4a album/ -o stems --format flac --set low_cut_hz=120",
    )
    separate.add_argument("inputs", metavar="INPUT", nargs="+", type=Path, help="a song, or a folder of songs")
    _add_output(separate)
    separate.add_argument("--keep-folders", action="store_true", help="mirror the tree of an input folder within DIR")
    separate.add_argument(
        "--track", type=_counting, metavar="N", default=0, help="the sound track, from 1 (default: as a player chooses)"
    )
    _add_method(separate, "neural where a model is installed, else blend")
    separate.add_argument(
        "--recipe", metavar="NAME_OR_FILE", help="several methods in steps; `unmix-studio methods` lists the recipes"
    )
    render = commands.add_parser("render", help="export a project with its edits")
    render.add_argument("project", metavar="PROJECT", type=Path)
    _add_output(render)
    render.add_argument("--song", metavar="FILE", type=Path, help="where the project's song is, if it has moved")
    _add_lyrics(commands)
    _add_karaoke(commands)
    _add_analyse(commands)
    commands.add_parser("methods", help="list the methods with their settings, and the recipes")
    score = commands.add_parser("score", help="score an estimate of the vocals against the true stems")
    for name, value in (("vocals", "TRUE"), ("backing", "TRUE"), ("estimate", "VOCALS")):
        score.add_argument(f"--{name}", metavar=value, type=Path, required=True)
    score.add_argument("--json", action="store_true", help="print one JSON object")
    add_models(commands)
    _add_live(commands)
    return parser


def parse(words: list[str]) -> argparse.Namespace:
    """With no `command`, the result has the `file` to open, if any."""
    first = next((word for word in words if word != "--debug"), None)
    if first is not None and (first in COMMANDS or (first.startswith("-") and first != "--")):
        return _command_parser().parse_args(words)
    window = _Parser(prog="unmix-studio")
    window.add_argument("file", metavar="SONG_OR_PROJECT", nargs="?", type=Path)
    arguments, extra = window.parse_known_args(words, argparse.Namespace(command=None))
    # A bare word that names no file is more likely a mistyped command than a song.
    if arguments.file and not arguments.file.suffix and len(arguments.file.parts) == 1 and not arguments.file.exists():
        window.error(f"{first!r} is neither a file nor one of the commands {', '.join(COMMANDS)}")
    if extra:
        window.error(f"the window opens one song or project, so {extra[0]!r} was not expected")
    return arguments
