"""The grammar of `unmix-studio models`. Like `arguments`, it imports nothing heavy."""

from pathlib import Path
from typing import Any


def add_models(commands: Any) -> None:
    models = commands.add_parser("models", help="list, install, add or remove neural models")
    actions = models.add_subparsers(dest="action", required=True, metavar="ACTION")
    actions.add_parser("list", help="list the installed models, and those on offer")
    install = actions.add_parser("install", help="fetch a model, or install it from a copy of its file")
    install.add_argument("name", metavar="NAME", help="spleeter, htdemucs, or another that `models list` offers")
    install.add_argument("file", metavar="FILE", nargs="?", type=Path, help="the model's file, or an archive of it")
    install.add_argument(
        "--accept-terms",
        action="store_true",
        help="accept the model's terms: htdemucs is for personal and research use only",
    )
    add = actions.add_parser("add", help="add your own MDX-Net ONNX model")
    add.add_argument("file", metavar="FILE", type=Path)
    add.add_argument("--name", help="default: the file's name")
    add.add_argument("--fft-size", type=int, metavar="N", help="default: the known model's, or 6144")
    add.add_argument("--compensation", type=float, metavar="FACTOR", help="default: the known model's, or 1.035")
    add.add_argument(
        "--primary", metavar="STEM", type=str.lower, help="the stem that it gives, such as vocals, backing or drums"
    )
    actions.add_parser("remove", help="remove a model").add_argument("name", metavar="NAME")
