"""The grammar of `unmix-studio models`. Like `arguments`, it imports nothing heavy."""

from pathlib import Path
from typing import Any


def add_models(commands: Any) -> None:
    models = commands.add_parser("models", help="list, install, add, check or remove neural models")
    actions = models.add_subparsers(dest="action", required=True, metavar="ACTION")
    actions.add_parser("list", help="list the installed models, and those on offer")
    install = actions.add_parser("install", help="fetch a model, or install it from a copy of its file")
    install.add_argument("name", metavar="NAME", help="a model that `models list` offers")
    install.add_argument(
        "file", metavar="FILE_OR_FOLDER", nargs="?", type=Path, help="a copy of its files, or an archive of them"
    )
    install.add_argument(
        "--accept-terms",
        action="store_true",
        help="accept the model's terms, which for some is personal and research use only",
    )
    add = actions.add_parser("add", help="add your own model: a .ckpt, .th, .safetensors or .onnx file")
    add.add_argument("file", metavar="FILE", type=Path)
    add.add_argument(
        "--config", metavar="YAML", type=Path, help="a checkpoint's configuration; default: the one beside it"
    )
    add.add_argument("--name", help="default: the file's name")
    add.add_argument("--fft-size", type=int, metavar="N", help="for ONNX; default: the known model's, or 6144")
    add.add_argument(
        "--compensation", type=float, metavar="FACTOR", help="for ONNX; default: the known model's, or 1.035"
    )
    add.add_argument(
        "--primary",
        metavar="STEM",
        type=str.lower,
        help="for ONNX: the stem that it gives, such as vocals, backing or drums",
    )
    check = actions.add_parser("check", help="check the installed models for damage; exits with 1 if there is any")
    check.add_argument("name", metavar="NAME", nargs="?", help="default: all of them")
    default = actions.add_parser("default", help="print the model that is used when none is named, or choose it")
    default.add_argument("name", metavar="NAME", nargs="?", help='an installed model, or "" to undo your choice')
    actions.add_parser("remove", help="remove a model").add_argument("name", metavar="NAME")
