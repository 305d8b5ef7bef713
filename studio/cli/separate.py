"""`unmix-studio separate`."""

import traceback
from argparse import Namespace

from studio.audio.files.encoding import Encoding
from studio.cli import terminal
from studio.errors import SettingError, StudioError
from studio.jobs import Job
from studio.log import explain
from studio.project.batch.finding import gather
from studio.project.batch.run import Batch, Order
from studio.project.recipes.library import find_recipe
from studio.project.recipes.recipe import Maker
from studio.separators.registry import Separator
from studio.separators.settings import parse_assignments
from studio.storage import check_destination


def _maker(arguments: Namespace) -> Maker:
    if arguments.recipe is None:
        return Separator.of(arguments.method, parse_assignments(arguments.set))
    if arguments.method or arguments.set:
        raise SettingError("A recipe names its own methods and settings, so --recipe takes no --method or --set.")
    return find_recipe(arguments.recipe)


def run(arguments: Namespace) -> int:
    maker = _maker(arguments)
    encoding = Encoding(arguments.format, arguments.bits, arguments.bitrate)
    order = Order(
        maker,
        arguments.output,
        encoding,
        arguments.stems,
        arguments.overwrite,
        arguments.split_backing,
        arguments.keep_folders,
        arguments.track,
        semitones=arguments.semitones,
        guide_db=arguments.guide_db,
    )
    order.check()  # A missing model or stem is said once, not for every song.
    check_destination(order.folder)
    songs, skipped = gather(arguments.inputs, Job())
    for each in skipped:
        (terminal.fail if each.is_loss else terminal.warn)(each)
    batch, failures = Batch(songs, order), sum(each.is_loss for each in skipped)
    for number, path in enumerate(songs, 1):
        try:
            with terminal.progress(f"{number}/{len(songs)} {path.name}" if len(songs) > 1 else path.name) as job:
                outcome = batch.separate(path, job)
        except Exception as error:
            failures += 1
            if "debug" in arguments:
                traceback.print_exc()
            terminal.fail(explain(error) if isinstance(error, StudioError) else f"{path.name}: {explain(error)}")
            continue
        for warning in outcome.warnings:
            terminal.warn(warning)
        for remark in outcome.remarks:
            terminal.tell(remark)
        if outcome.skipped:
            terminal.tell(f"{path.name} is already done, so it was skipped. Add --overwrite to separate it again.")
        for written in outcome.paths:
            terminal.result(written)
    return 1 if failures else 0
