"""The Sing view's controllers, made together, with the state that its panels and menus read."""

from studio.ui.controllers.files import Files
from studio.ui.controllers.goals import Goals
from studio.ui.controllers.installing import Installing
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.singing.lane import LyricsLane
from studio.ui.controllers.singing.set_list import SetList
from studio.ui.controllers.singing.tapping import Tapping
from studio.ui.controllers.singing.timing import Timing
from studio.ui.controllers.singing.voices import Voices
from studio.ui.state.display import Display
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.views import Views


class Singing:
    def __init__(
        self,
        files: Files,
        goals: Goals,
        installing: Installing,
        listening: Listening,
        mixer: Mixer,
        display: Display,
        views: Views,
        notices: Notices,
    ) -> None:
        self.work, self.jobs = work, jobs = goals.work, installing.jobs
        self.installing, self.listening, self.mixer, self.views, self.notices = (
            installing,
            listening,
            mixer,
            views,
            notices,
        )
        self.lane = LyricsLane(work, display)
        self.tapping = Tapping(work, self.lane, listening)
        self.voices = Voices(work, mixer, goals)
        views.changed.connect(lambda: self.voices.end_solo() if views.current == "sing" else None)
        self.timing = Timing(work, self.lane, views, mixer, goals.separating, installing, jobs, notices)
        self.set_list = SetList(work, files, mixer, listening, self.voices, self.timing, views, jobs, notices)
