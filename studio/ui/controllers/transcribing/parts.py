"""The controllers of notes and chords, made together, with the state that their panels and menu read."""

from studio.ui.controllers.listening import Listening
from studio.ui.controllers.transcribing.chords import ChordLane
from studio.ui.controllers.transcribing.notes import NoteLane
from studio.ui.controllers.transcribing.open_sheet import OpenSheet
from studio.ui.state.jobs import Jobs
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.views import Views


class Transcribing:
    def __init__(
        self, work: OpenDocument, mixer: Mixer, listening: Listening, views: Views, jobs: Jobs, notices: Notices
    ) -> None:
        self.work, self.mixer, self.listening, self.notices = work, mixer, listening, notices
        self.sheet = OpenSheet(work, mixer, views, jobs, notices)
        self.chords, self.notes = ChordLane(self.sheet), NoteLane(self.sheet, listening)
        self.lanes = self.chords, self.notes
