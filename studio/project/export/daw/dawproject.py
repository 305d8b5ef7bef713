"""DAWproject 1.0, the open exchange format: a ZIP file that holds the audio and two files of XML."""

import zipfile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from studio.audio.files.export import SOFTWARE
from studio.jobs import Job
from studio.project.export.daw.arrangement import Arrangement, Track, one_line
from studio.version import __version__


def write_dawproject(path: Path, arrangement: Arrangement, job: Job) -> None:
    about = Element("MetaData")
    SubElement(about, "Title").text = one_line(arrangement.title)
    with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
        for name, root in (("metadata.xml", about), ("project.xml", _project(arrangement))):
            indent(root)
            archive.writestr(name, tostring(root, "UTF-8", xml_declaration=True), zipfile.ZIP_DEFLATED)
        for track in job.steps(arrangement.tracks):
            archive.write(track.path, _member(track))


def _member(track: Track) -> str:
    return f"audio/{one_line(track.path.name)}"


def _add(parent: Element, tag: str, **attributes: Any) -> Element:
    return SubElement(parent, tag, {name: one_line(str(value)) for name, value in attributes.items()})


def _project(arrangement: Arrangement) -> Element:
    """The schema fixes the order of the elements."""
    tempo_map, tempos = arrangement.tempo_map, arrangement.tempos
    project = Element("Project", version="1.0")
    _add(project, "Application", name=SOFTWARE, version=__version__)
    transport = _add(project, "Transport")
    _add(transport, "Tempo", id="tempo", name="Tempo", unit="bpm", min=20, max=666, value=round(tempos[0].bpm, 9))
    _add(transport, "TimeSignature", id="metre", numerator=tempo_map.beats_per_bar, denominator=4)
    structure, timeline = _add(project, "Structure"), _add(project, "Arrangement", id="arrangement")
    lanes = _add(timeline, "Lanes", timeUnit="beats")
    for number, track in enumerate(arrangement.tracks, 1):
        _add_track(structure, f"track{number}", track.name, role="regular", destination="master-channel")
        _add_clip(_add(_add(lanes, "Lanes", track=f"track{number}"), "Clips"), track, arrangement)
    _add_track(structure, "master", "Master", role="master")
    if arrangement.markers:
        markers = _add(timeline, "Markers", timeUnit="beats")
        for marker in arrangement.markers:
            _add(markers, "Marker", time=tempo_map.beat_at(marker.seconds), name=marker.name)
    if len(tempos) > 1:
        automation = _add(timeline, "TempoAutomation", timeUnit="beats", unit="bpm")
        _add(automation, "Target", parameter="tempo")
        for tempo in tempos:
            _add(automation, "RealPoint", time=tempo.beat, value=round(tempo.bpm, 9), interpolation="hold")
    return project


def _add_track(structure: Element, id: str, name: str, **routing: str) -> None:
    track = _add(structure, "Track", id=id, name=name, contentType="audio", loaded="true")
    channel = _add(track, "Channel", id=f"{id}-channel", audioChannels=2, solo="false", **routing)
    _add(channel, "Mute", name="Mute", value="false")
    _add(channel, "Pan", name="Pan", unit="normalized", min=0, max=1, value=0.5)
    _add(channel, "Volume", name="Volume", unit="linear", min=0, max=2, value=1)


def _add_clip(clips: Element, track: Track, arrangement: Arrangement) -> None:
    """It is pinned to the beat at each change of tempo, so it plays as it is, and follows a tempo that is set later."""
    seconds = arrangement.seconds
    beats = arrangement.tempo_map.beat_at(seconds)
    clip = _add(clips, "Clip", name=track.name, time=0, duration=beats, playStart=0, contentTimeUnit="beats")
    warps = _add(clip, "Warps", timeUnit="beats", contentTimeUnit="seconds")
    details = {"channels": track.channels, "sampleRate": arrangement.rate, "duration": seconds}
    _add(_add(warps, "Audio", algorithm="stretch", **details), "File", path=_member(track))
    for beat, at, *_ in (*arrangement.tempos, (beats, seconds)):
        _add(warps, "Warp", time=beat, contentTime=at)
