"""What the words are drawn over: a colour, a picture, the cover, or the song's own video."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import repeat
from pathlib import Path
from typing import Any, Literal, NamedTuple

from PySide6.QtCore import QBuffer, QByteArray, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QImageReader, QPainter, QTransform

from studio.audio.files.song import Song
from studio.errors import StudioError
from studio.ui.theme import COLOURS, colour

Kind = Literal["video", "cover", "colour", "picture"]

_STILL_FPS = Fraction(25)
# How far a picture is darkened, of 255, so that the words stand out.
_STILL_SHADE, _VIDEO_SHADE = 175, 70
_BLURRED = QSize(16, 9)
_SMOOTH = Qt.TransformationMode.SmoothTransformation


class Backdrop(NamedTuple):
    """A song that lacks the video or the cover that is asked for gets the next best, and last the colour."""

    kind: Kind = "video"
    colour: str = COLOURS["canvas"]
    picture: Path | None = None


def _read(reader: QImageReader) -> QImage:
    reader.setAutoTransform(True)
    reader.setDecideFormatFromContent(True)
    return reader.read()


def read_picture(path: Path) -> QImage:
    reader = QImageReader(str(path))
    if (image := _read(reader)).isNull():
        raise StudioError(f"Cannot read {path.name}: {reader.errorString().lower()}. Choose a JPEG or PNG picture.")
    return image


def _cover_of(song: Song) -> QImage:
    """A null image if there is none that can be read."""
    buffer = QBuffer()
    buffer.setData(QByteArray(song.cover.data if song.cover else b""))
    return _read(QImageReader(buffer))


def _filled(size: QSize, tint: QColor) -> QImage:
    image = QImage(size, QImage.Format.Format_RGB32)
    image.fill(tint)
    return image


def _draw_centred(painter: QPainter, picture: QImage, size: QSize) -> None:
    painter.drawImage((size.width() - picture.width()) // 2, (size.height() - picture.height()) // 2, picture)


def still(backdrop: Backdrop, song: Song, size: QSize) -> QImage:
    """A picture is shown whole, and a blurred copy fills what it leaves."""
    image = _filled(size, QColor(backdrop.colour))
    if backdrop.kind == "colour":
        return image
    picture = read_picture(backdrop.picture) if backdrop.kind == "picture" and backdrop.picture else _cover_of(song)
    if picture.isNull():
        return image
    blurred = picture.scaled(_BLURRED, mode=_SMOOTH).scaled(_BLURRED * 4, mode=_SMOOTH)
    with QPainter(image) as painter:
        painter.drawImage(0, 0, blurred.scaled(size, mode=_SMOOTH))
        _draw_centred(painter, picture.scaled(size, Qt.AspectRatioMode.KeepAspectRatio, _SMOOTH), size)
        painter.fillRect(image.rect(), colour("canvas", _STILL_SHADE))
    return image


def _upright(frame: Any, pixel_aspect: float, size: QSize) -> QImage:
    """A decoded frame as a player would show it, within `size`."""
    sideways = round(frame.rotation / 90) % 2
    shape = QSize(round(frame.width * pixel_aspect), frame.height)
    shape.scale(size.transposed() if sideways else size, Qt.AspectRatioMode.KeepAspectRatio)
    plane = frame.reformat(max(shape.width(), 2), max(shape.height(), 2), "bgra", interpolation="BICUBIC").planes[0]
    picture = QImage(memoryview(plane), plane.width, plane.height, plane.line_size, QImage.Format.Format_RGB32)
    image = _filled(size, QColor("black"))
    with QPainter(image) as painter:
        _draw_centred(painter, picture.transformed(QTransform().rotate(-frame.rotation)), size)
        painter.fillRect(QRectF(image.rect()), QColor(0, 0, 0, _VIDEO_SHADE))
    return image


def _film(container: Any, stream: Any, start_s: float, step_s: float, size: QSize) -> Iterator[QImage]:
    """The picture at each step from a time stamp on. Where it is damaged or has ended, the last frame stays."""
    import av  # FFmpeg takes a moment to load.

    stream.thread_type, pixel_aspect = "AUTO", float(stream.sample_aspect_ratio or 1)
    image, waiting, count = _filled(size, QColor("black")), None, 0
    with suppress(av.FFmpegError):
        for packet in container.demux(stream):
            frames = []
            with suppress(av.FFmpegError):
                frames = packet.decode()
            for frame in frames:
                # A frame with no time stamp lasts one step.
                due = count + 1 if frame.time is None else (frame.time - start_s) / step_s - 0.5
                while count < due:
                    image, waiting = _upright(waiting, pixel_aspect, size) if waiting else image, None
                    yield image
                    count += 1
                waiting = frame
    yield from repeat(_upright(waiting, pixel_aspect, size) if waiting else image)


@contextmanager
def pictures(backdrop: Backdrop, song: Song, size: QSize, tempo: float) -> Iterator[tuple[Fraction, Iterator[QImage]]]:
    """A frame rate that televisions play, and a picture for each frame without end. A still one is the same object."""
    if backdrop.kind != "video" or not song.has_picture:
        yield _STILL_FPS, repeat(still(backdrop, song, size))
        return
    from studio.audio.files.readers.container import open_container, pictures_of  # FFmpeg takes a moment to load.

    with open_container(song.path) as container:
        stream = next((each for each in pictures_of(container) if each.codec_context), None)
        if stream is None:  # Its codec is unknown.
            yield _STILL_FPS, repeat(still(backdrop, song, size))
            return
        usual = (Fraction(24000, 1001), Fraction(24), _STILL_FPS, Fraction(30000, 1001), Fraction(30))
        own = stream.guessed_rate or _STILL_FPS
        fps = min(usual, key=lambda rate: abs(rate - (own / 2 if own > 40 else own)))
        yield fps, _film(container, stream, song.start_s or 0, tempo / fps, size)
