"""What the items of iTunes's list are called, and the kinds of value that they hold."""

TEXTS = {
    "title": "©nam",
    "artist": "©ART",
    "album_artist": "aART",
    "album": "©alb",
    "composer": "©wrt",
    "director": "©dir",
    "date": "©day",
    "genre": "©gen",
    "comment": "©cmt",
    "description": "desc",
    "synopsis": "ldes",
    "copyright": "cprt",
    "lyrics": "©lyr",
    "grouping": "©grp",
    "work": "©wrk",
    "movementname": "©mvn",
    "titlesort": "sonm",
    "artistsort": "soar",
    "albumsort": "soal",
    "albumartistsort": "soaa",
    "composersort": "soco",
    "show": "tvsh",
    "showsort": "sosn",
    "network": "tvnn",
    "episode_id": "tven",
    "keywords": "keyw",
    "category": "catg",
    "podcasturl": "purl",
    "episode_uid": "egid",
    "make": "©mak",
    "model": "©mod",
}
# With the bytes in each.
NUMBERS = {
    "bpm": ("tmpo", 2),
    "compilation": ("cpil", 1),
    "podcast": ("pcst", 1),
    "showmovement": ("shwm", 1),
    "movement": ("©mvi", 2),
    "movementtotal": ("©mvc", 2),
    "media_type": ("stik", 1),
    "hd_video": ("hdvd", 1),
    "itunesadvisory": ("rtng", 1),
    "season_number": ("tvsn", 4),
    "episode_sort": ("tves", 4),
}
PAIRS = {"track": "trkn", "disc": "disk"}
# The owner of the free-form items.
APPLE = b"com.apple.iTunes"
IMPLIED, TEXT, UTF_16, INTEGER = 0, 1, 2, 21
