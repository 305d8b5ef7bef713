"""Lyrics as people type and paste them, with a title on top, headings such as "[Chorus]", and marks such as "x2"."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import dropwhile

from studio.music.lyrics.lyrics import Line, Lyrics, check_line_count
from studio.music.lyrics.spelling import folded

_SECTION = re.compile(
    r"(?:repeat |final |last |\d(?:st|nd|rd|th)? )?"
    r"(?P<name>(?:pre|post)? ?(?:chorus|refrain|coro|estribillo|refrao|ritornello|refrein)|verse|vers|verso|couplet|"
    r"strophe|strofa|estrofa|bridge|pont|ponte|puente|hook|intro|outro|interlude|instrumental|(?:guitar )?solo|coda)"
    r"(?P<number> ?\d{1,2}| [ivx]{1,3}| one| two| three| four)?(?: repeat)?"
)
# These are also words that a line may consist of, so alone they make a heading only with a bracket, colon or number.
_ALSO_SUNG = ("solo", "vers", "verso", "pont", "ponte", "puente", "hook")
_COUNT = r"(?:[x\u00d7] ?(\d{1,2})|(\d{1,2}) ?[x\u00d7])"
_BRACKETED_COUNT = rf"(?:repeat )?(?:{_COUNT}|(\d{{1,2}}) (?:times|fois|veces|mal)|bis|twice|repeat)"
_TIMES = re.compile(rf"(?:[(\[]{_BRACKETED_COUNT}[)\]]|(?<![^\s\])]){_COUNT})(?=[)\]]?:?$)", re.IGNORECASE)
_LEADING_HEADING = re.compile(r"(\[[^\[\]]{1,60}\]|[^:]{1,20}:) (.+)")
_CREDIT = re.compile(
    r"(?:title|artist|album|song|lyrics|words|music|composer|writers?|songwriters?) ?:|\[[a-z]{2,6}:.*\]$|"
    r"(?:lyrics|words|music|written|composed|performed|words and music) by |©",
    re.IGNORECASE,
)
_LIKE_TITLE = re.compile(r"^#+ |\S [-\u2013\u2014] \S|\blyrics$", re.IGNORECASE)
_MOST_TITLE_ROWS = 4
_MOST_TIMES = 16
# A longer row is a paragraph that has lost its line breaks.
_LONGEST_ROW, _USUAL_ROW = 32, 8


@dataclass
class _Stanza:
    # What its heading calls it, such as "chorus" or "verse2".
    name: str = ""
    times: int = 1
    lines: list[Line] = field(default_factory=list)


def _counted(row: str) -> tuple[str, int]:
    """A row without a mark such as "x2" at its end, and how many times it is to be sung."""
    if not (found := _TIMES.search(row)):
        return row, 1
    count = int(next(filter(None, found.groups()), 2))
    return (row[: found.start()] + row[found.end() :]).strip(), min(max(count, 1), _MOST_TIMES)


def _section_name(row: str) -> str:
    label = row.partition(":")[0] if row[:1] in "[(" else row
    found = _SECTION.fullmatch(" ".join(re.findall(r"\w+", folded(label))))
    if not found or (found["name"] in _ALSO_SUNG and not found["number"] and row[-1] not in "]):"):
        return ""
    return (found["name"] + (found["number"] or "")).replace(" ", "")


def is_mark(row: str) -> bool:
    """Whether a row is a heading, a remark in square brackets or a rule, and so is not sung."""
    return bool(_section_name(row) or re.fullmatch(r"\[[^\[\]]*\]:?|[-=_*~.#♪♫… ]+", row))


def _is_title(row: str, names: Collection[str]) -> bool:
    """Whether it says nothing but the song's names."""
    words, known = (set(re.findall(r"[^\W_]+", folded(text))) for text in (row, " ".join(names)))
    return bool(words & known) and words <= known | {"by", "lyrics"}


def _without_credits(rows: list[str]) -> list[str]:
    return list(dropwhile(lambda row: not row or _CREDIT.match(row), rows))


def _without_title(rows: list[str], names: Collection[str]) -> list[str]:
    """A song may begin by singing its title, so a bare title counts only if it is set apart from what follows."""
    rows = _without_credits(rows)
    apart = next((at for at, row in enumerate(rows[: _MOST_TITLE_ROWS + 1]) if not row or is_mark(row)), 0)
    head = [row for row in rows[:apart] if not _CREDIT.match(row)]
    named = len(set(head)) == len(head) and all(_is_title(row, names) for row in head)
    underlined = apart and re.fullmatch("[-=]{3,}", rows[apart])
    if apart and any(rows[apart:]) and (named or (len(head) == 1 and (underlined or _LIKE_TITLE.search(head[0])))):
        return _without_credits(rows[apart:])
    return rows[1:] if rows and _LIKE_TITLE.search(rows[0]) and _is_title(rows[0], names) else rows


def _lines_of(row: str) -> Iterator[Line]:
    words, start = row.split(), 0
    for stop, word in enumerate(words, 1):
        room = _USUAL_ROW // 2 if word[-1] in ",.;:!?" else _USUAL_ROW
        if stop == len(words) or (len(words) > _LONGEST_ROW and stop - start >= room):
            yield Line(tuple(words[start:stop]))
            start = stop


def _sung_times(lines: list[Line], times: int) -> list[Line]:
    return lines + [replace(line, repeat=True) for line in lines] * (times - 1)


def _stanzas(rows: list[str]) -> list[_Stanza]:
    stanzas = [_Stanza()]
    written: set[str] = set()
    for whole in rows:
        led = None if whole[-1:] in "])" and is_mark(whole) else _LEADING_HEADING.fullmatch(whole)
        if led and _section_name(led[1]) and _counted(led[2])[0]:
            stanzas.append(_Stanza(_section_name(led[1])))
            whole = led[2]
        row, times = _counted(whole)
        if not whole:
            # A blank row under a heading does not part it from its lines, unless it calls for an earlier stanza.
            if stanzas[-1].lines or stanzas[-1].name in written - {""}:
                stanzas.append(_Stanza())
        elif not row:
            next((each for each in reversed(stanzas) if each.lines or each.name), stanzas[0]).times = times
        elif is_mark(row):
            stanzas.append(_Stanza(_section_name(row), times))
        else:
            stanzas[-1].lines += _sung_times(list(_lines_of(row)), times)
            written.add(stanzas[-1].name)
    return stanzas


def read(text: str, names: Collection[str] = ()) -> Lyrics:
    """`names` are the song's title, artist and the like. A heading with nothing under it repeats its stanza."""
    rows = [" ".join(row.split()) for row in text.strip().splitlines()]
    if not any(rows[1::2]):
        rows = rows[::2]  # It is double-spaced.
    check_line_count(sum(map(bool, rows)))
    lines: list[Line] = []
    written: dict[str, list[Line]] = {}
    for stanza in _stanzas(_without_title(rows, names)):
        if stanza.lines and stanza.name:
            written[stanza.name] = stanza.lines
        again = [replace(line, repeat=True) for line in written.get(stanza.name, ())]
        lines += _sung_times(stanza.lines or again, stanza.times)
        check_line_count(len(lines))
    return Lyrics(tuple(lines))
