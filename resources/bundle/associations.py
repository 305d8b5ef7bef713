"""The files that Windows and macOS should offer to open with the program.

It becomes the usual program for its own projects only. For songs and videos it is one more choice under "Open with".
On Linux the program says the same itself, in `studio.ui.desktop`.
"""

from typing import Any

from resources.bundle.layout import NAME
from studio.project.batch.finding import AUDIO_SUFFIXES
from studio.project.format.project_file import SUFFIX

IDENTIFIER = "studio.unmix.UnmixStudio"


def info_plist() -> dict[str, Any]:
    """What the macOS application adds to its Info.plist."""
    project = f"{IDENTIFIER}.project"
    return {
        "NSHighResolutionCapable": True,
        # Without this, macOS refuses the program any input device.
        "NSMicrophoneUsageDescription": f"{NAME} listens to an input only while you separate it live.",
        "LSApplicationCategoryType": "public.app-category.music",
        "UTExportedTypeDeclarations": [
            {
                "UTTypeIdentifier": project,
                "UTTypeDescription": f"{NAME} project",
                "UTTypeConformsTo": ["public.data"],
                "UTTypeTagSpecification": {"public.filename-extension": [SUFFIX.removeprefix(".")]},
            }
        ],
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": f"{NAME} project",
                "CFBundleTypeRole": "Editor",
                "CFBundleTypeIconFile": "icon.icns",
                "LSHandlerRank": "Owner",
                "LSItemContentTypes": [project],
            },
            {
                "CFBundleTypeName": "Song or video",
                "CFBundleTypeRole": "Viewer",
                "LSHandlerRank": "Alternate",
                "CFBundleTypeExtensions": list(AUDIO_SUFFIXES),
            },
        ],
    }


def installer_macros() -> str:
    """What installer.nsi includes: a macro that applies another macro to each suffix of a song."""
    lines = [f'  !insertmacro ${{ACTION}} ".{suffix}"' for suffix in AUDIO_SUFFIXES]
    return "\n".join([f'!define PROJECT_SUFFIX "{SUFFIX}"', "!macro ForSongs ACTION", *lines, "!macroend", ""])
