"""The manual, shown from the pages that come with the program."""

from typing import Any

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QTextBrowser, QWidget

from studio.bundled import manual_folder
from studio.ui.widgets.controls import button, column, described, row
from studio.ui.widgets.dialog import Dialog

_PICTURE_PIXELS = 720
_GAP_PIXELS = 8


class _Pages(QTextBrowser):
    """Only a link that the user clicks ever leads out, and then to their own browser."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.anchorClicked.connect(self._follow)
        self.sourceChanged.connect(self._arrived)

    def loadResource(self, kind: int, url: QUrl | str) -> Any:
        found = super().loadResource(kind, url)
        if kind != QTextDocument.ResourceType.ImageResource.value or (image := QImage.fromData(found or b"")).isNull():
            return found
        return image.scaledToWidth(min(image.width(), _PICTURE_PIXELS), Qt.TransformationMode.SmoothTransformation)

    def _follow(self, link: QUrl) -> None:
        if link.isRelative() or link.isLocalFile():
            self.setSource(self.source().resolved(link), QTextDocument.ResourceType.MarkdownResource)
        else:
            QDesktopServices.openUrl(link)

    def _arrived(self, url: QUrl) -> None:
        """Qt sets Markdown's headings close to the text before them, and gives them no anchors."""
        block, wanted = self.document().begin(), None
        while block.isValid():
            if (shape := block.blockFormat()).headingLevel():
                shape.setTopMargin(2 * _GAP_PIXELS)
                shape.setBottomMargin(_GAP_PIXELS)
                QTextCursor(block).setBlockFormat(shape)
                if (
                    "".join(c for c in block.text().lower() if c.isalnum() or c in " -").replace(" ", "-")
                    == url.fragment()
                ):
                    wanted = block
            block = block.next()
        if wanted:
            self.verticalScrollBar().setValue(round(self.document().documentLayout().blockBoundingRect(wanted).top()))


def show_manual(parent: QWidget) -> None:
    pages = described(_Pages(), "The manual")
    pages.setToolTip("")
    pages.document().setDocumentMargin(2 * _GAP_PIXELS)

    def go(page: str) -> None:
        pages.setSource(QUrl.fromLocalFile(str((manual_folder() / page).resolve())))

    ways = row(
        button("Back", "The page before.", pages.backward),
        button("Guide", "How to do each job.", lambda: go("guide.md")),
        button("All pages", "The table of contents.", lambda: go("README.md")),
        None,
    )
    dialog = Dialog(parent, "Unmix Studio manual")
    dialog.lay_out(column(ways, (pages, 1)))
    dialog.resize(QSize(820, 720).boundedTo(parent.size()))
    dialog.show()
    go("guide.md")
