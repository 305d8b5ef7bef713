"""The program's icon in the formats of Windows and macOS, drawn from the one SVG file."""

from pathlib import Path

from PIL import Image
from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

from studio.bundled import resource


def draw(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    reader = QImageReader(str(resource("unmix-studio.svg")))
    reader.setScaledSize(QSize(1024, 1024))
    reader.read().save(str(folder / "icon.png"))
    with Image.open(folder / "icon.png") as picture:
        for name in ("icon.ico", "icon.icns"):
            picture.save(folder / name)
