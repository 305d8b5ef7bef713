"""`unmix-studio`: run one command, and turn whatever happens into one line and an exit status."""

import io
import os
import signal
import sys
from importlib import import_module

from studio.cli import terminal
from studio.cli.arguments import parse
from studio.cli.head_start import start_loading_model
from studio.errors import SettingError
from studio.log import explain

INTERRUPTED = 130


def main(words: list[str] | None = None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # See studio.dsp.blas. numpy is not loaded yet.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = parse(sys.argv[1:] if words is None else words)
    try:
        if arguments.command is None:
            from studio.ui.app import run

            return run(arguments.file)
        # A polite kill unwinds as Ctrl+C does, so that no temporary file is left.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if arguments.command == "separate":
            start_loading_model(arguments)
        status = import_module(f"studio.cli.{arguments.command}").run(arguments)
        print(end="", flush=True)  # A broken pipe is met here, and not as Python exits.
        return status
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        if isinstance(error, OSError) and terminal.is_broken_pipe(error):
            terminal.abandon_output()
            return 0
        if "debug" in arguments:
            raise
        terminal.fail(explain(error))
        return 2 if isinstance(error, SettingError) else 1
