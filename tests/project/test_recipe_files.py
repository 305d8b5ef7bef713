"""Reading, finding and saving recipes."""

import random
from contextlib import suppress

import pytest

from studio.errors import SettingError, StudioError
from studio.project.recipes.library import find_recipe, list_recipes, save_recipe
from studio.project.recipes.reading import RecipeError, parse_recipe

GOOD = """\
name = "Café set"   # on = "a comment", keep, use, method

[[step]]
on = "mix"
use = [
    { method = "blend", weight = 3 },
    { method = "repet", period_s = 2.5 },
]
keep = ["vocals"]

[[step]]
on = "rest"
keep = ["drums"]
[[step.use]]
method = "drums"

[[step]]
on = "vocals"
use = [{ method = "pan", position = -0.5 }]
combine = "mean"
keep = { vocals = "Left voice" }
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ('"repet"', '"repeat"', 7, "no method 'repeat'"),
        ("period_s", "period", 7, "no setting 'period'"),
        ("-0.5", "-5", 19, "position must be from -1 to 1"),
        ("-0.5", "-0,5", 19, "a point, not a comma"),
        ("weight = 3", "weight = 0", 6, "above 0"),
        ("weight = 3", "weight = nan", 6, "above 0"),
        ('on = "rest"', 'on = "bass"', 12, "No earlier step keeps a stem 'bass'"),
        ('on = "rest"\n', "", 11, "needs a line such as on ="),
        ('on = "rest"', "on = rest", 12, "quotation marks"),
        ('on = "rest"', "on = \u201crest\u201d", 12, "curly"),
        ('on = "rest"', 'on\u00a0= "rest"', 12, "no-break space"),
        ('["drums"]', '["piano"]', 13, "gives 'piano'"),
        ('keep = ["drums"]', 'kep = ["drums"]', 13, "Did you mean keep?"),
        ('method = "drums"', 'method = "subtract"', 15, "needs a file"),
        ('method = "drums"', 'method = "neural"\nmodel = "nothing"', 16, "model"),
        ('"mean"', '"median"', 20, "one of mean, min, max"),
        ('"Left voice"', '"mix"', 21, "cannot name a stem"),
        ('"Left voice"', '"DRUMS"', 21, "capitals"),
        ('on = "vocals"', 'on = "vocals"\non = "mix"', 19, "not valid TOML"),
        ("[[step]]", "[[steps]]", 3, "Did you mean step?"),
    ],
)
def test_a_mistake_is_given_with_its_line_and_cause(old, new, line, cause):
    with pytest.raises(RecipeError) as caught:
        parse_recipe(GOOD.replace(old, new, 1))
    assert (caught.value.line, cause in caught.value.cause) == (line, True), caught.value


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")]
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    typed = GOOD.replace('"blend"', '"Blend"').replace('on = "mix"', 'On = "Mix"').replace('["vocals"]', '"Vocals"')
    (tmp_path / "a.txt").write_text(f"```toml\n{typed}```", encoding, newline=newline)
    assert find_recipe(tmp_path / "a.txt") == parse_recipe(GOOD)


def test_a_recipe_writes_text_that_reads_back_the_same():
    recipe = parse_recipe(GOOD.replace("Left voice", 'a \\"b\\" \\\\ 東'))
    assert parse_recipe(recipe.text()) == recipe
    assert recipe.plan().stems == ("vocals", "drums", 'a "b" \\ 東', "other")


def test_a_file_that_a_recipe_names_is_found_beside_it(tmp_path, song):
    text = '[[step]]\non = "mix"\nuse = [{ method = "subtract", reference = "song.wav" }]\nkeep = ["vocals"]'
    (tmp_path / "minus.toml").write_text(text)
    recipe = find_recipe(tmp_path / "minus.toml")
    assert (recipe.name, next(recipe.separators).settings.reference) == ("minus", str(song))


def test_a_damaged_recipe_is_read_or_refused_and_never_crashes():
    chance = random.Random(0)
    scraps = ["", "1", "[]", "{}", "[[1]]", "true", '""', '"rest"', '"backing"', "\n", "1979-05-27", '"no-vocals"']
    words, read = GOOD.split(" "), 0
    for _ in range(200):
        changed = list(words)
        changed[chance.randrange(len(words))] = chance.choice(scraps + words)
        with suppress(RecipeError):
            read += bool(parse_recipe(" ".join(changed)).plan().stems)
    assert 0 < read < 100


def test_a_saved_recipe_is_found_by_its_name_and_a_broken_one_spoils_no_other(home):
    first, second = save_recipe(GOOD), save_recipe(GOOD.replace("2.5", "3"))
    (home / "recipes" / "broken.toml").write_text("name = ")
    assert (first.name, second.name, "# on" in first.read_text("utf-8")) == ("café-set.toml", "café-set-2.toml", True)
    assert find_recipe("Café Set") == parse_recipe(GOOD)
    assert [path.name for path in list_recipes()[1]] == ["broken.toml"]
    with pytest.raises(SettingError, match=r"The recipes are quick, .*café-set"):
        find_recipe("nothing")


def test_each_shipped_recipe_says_what_it_gives_and_how_to_get_its_models():
    listed, faults = list_recipes()
    stems = {each.id: " ".join(each.recipe.routes()[-1].after.names.values()) for each in listed}
    assert (faults, stems) == (
        {},
        {
            "quick": "vocals backing",
            "four-stems": "vocals drums bass other",
            "cleanest-vocals": "vocals backing",
            "cleanest-backing": "vocals backing",
            "vocals-then-band": "vocals drums bass other",
            "six-stems": "vocals drums bass guitar piano other",
            "lead-and-harmonies": "vocals harmonies other",
            "dry-vocals": "vocals reverb other",
        },
    )
    with pytest.raises(StudioError, match=r"install mel-roformer` and `unmix-studio models install scnet`"):
        find_recipe("Best vocals, then the band").plan()
