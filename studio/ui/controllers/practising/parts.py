"""The Practise view's controllers, made together, with the state that its panels and menus read."""

from studio.ui.controllers.bars import Bars
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.practising.loops import NamedLoops
from studio.ui.controllers.practising.metronome import Metronome
from studio.ui.controllers.practising.recorder import OverdubRecorder
from studio.ui.controllers.practising.recordings import Recordings
from studio.ui.controllers.practising.trainer import Trainer
from studio.ui.state.jobs import Jobs
from studio.ui.state.loop import Loop
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument


class Practising:
    def __init__(
        self,
        work: OpenDocument,
        mixer: Mixer,
        loop: Loop,
        listening: Listening,
        bars: Bars,
        jobs: Jobs,
        notices: Notices,
    ) -> None:
        self.work, self.mixer, self.loop, self.listening, self.bars = work, mixer, loop, listening, bars
        self.metronome = Metronome(work, mixer, listening, bars)
        self.loops = NamedLoops(work, loop, notices)
        self.trainer = Trainer(work, mixer, loop, listening, notices)
        self.recordings = Recordings(work, mixer, listening, jobs, notices)
        self.recorder = OverdubRecorder(work, mixer, listening, self.recordings, notices)
        # For any change of theirs that is not the document's.
        self.signals = [part.changed for part in (self.metronome, self.trainer, self.recordings, self.recorder)]
