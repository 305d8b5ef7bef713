"""Changing an MP4 file as other programs do, with none of the product's own code. Its index must come last."""

import struct

# The boxes that hold boxes, and the bytes that come before those.
_PARENTS = dict.fromkeys((b"moov", b"trak", b"edts", b"mdia", b"minf", b"stbl", b"udta"), 0) | {b"meta": 4, b"stsd": 8}


def box(name, *contents):
    return struct.pack(">I4s", 8 + sum(map(len, contents)), name) + b"".join(contents)


def _each(data):
    while data:
        size = int.from_bytes(data[:4])
        yield data[4:8], data[8:size]
        data = data[size:]


def _mapped(data, wanted, change):
    def new(name, content):
        if name == wanted:
            return change(content)
        own = _PARENTS.get(name, len(content))
        return content[:own] + _mapped(content[own:], wanted, change)

    return b"".join(box(name, new(name, content)) for name, content in _each(data))


def change_boxes(path, name, change):
    path.write_bytes(_mapped(path.read_bytes(), name, change))
    return path


def trim(path, *spans):
    """Only these stretches are played, in this order. A number alone is a pause."""

    def scale_in(data, header):
        return int.from_bytes(data.partition(header)[2][12:16])

    def track(content):
        def edits(old):
            scale, delay = scale_in(content, b"mdhd"), int.from_bytes(old[-8:-4])
            rows = [
                (span, -1) if isinstance(span, float) else (span[1] - span[0], delay + round(span[0] * scale))
                for span in spans
            ]
            packed = (struct.pack(">IiI", round(seconds * movie_scale), start, 1 << 16) for seconds, start in rows)
            return len(rows).to_bytes(8) + b"".join(packed)

        return _mapped(content, b"elst", edits)

    movie_scale = scale_in(path.read_bytes(), b"mvhd")
    return change_boxes(path, b"trak", track)


def itunes_item(name, text):
    mean, value = box(b"mean", bytes(4), b"com.apple.iTunes"), box(b"data", (1 << 32).to_bytes(8), text.encode())
    return box(b"----", mean, box(b"name", bytes(4), name.encode()), value)
