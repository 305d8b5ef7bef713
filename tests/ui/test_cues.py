from mutagen import id3

from tests.support.tagged import tagged


def test_a_songs_chapters_are_shown_as_markers_and_are_not_unsaved_work(ui, tmp_path):
    chapters = [(0, "Intro"), (3, "<b>Verse")]
    frames = [
        id3.CHAP(element_id=name, start_time=1000 * at, end_time=0, sub_frames=[id3.TIT2(text=name)])
        for at, name in chapters
    ]
    ui.drop(tagged(tmp_path / "book.mp3", frames))
    ui.settle()
    assert (list(ui.window.markers.all), ui.window.files.unsaved) == (chapters, False)
    assert ui.window.timeline.lanes["markers"].isVisible()
    ui.press("Alt+Right")
    assert ui.window.listening.position_s == 3
