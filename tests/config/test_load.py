import pytest

from squintless import SquintlessError
from squintless._config.load import load_config, merge
from squintless._config.overrides import read_overrides

CLEAN = "seed: 10\nscene:\n  carrier_hz: 140e9\n  line_of_sight: true\nsystem:\n  tradeoff: 0.25\n"
FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "code page": ("# Hörsaal\n" + CLEAN).encode("cp1252"),
    "tabs": CLEAN.replace("  ", "\t").replace(": ", ":\t").encode(),
    "one tab": CLEAN.replace("  ", "\t", 1).encode(),
    "case": CLEAN.upper().encode(),
    "decimal commas": CLEAN.replace("0.25", "0,25").replace("140e9", "0,14 THz").encode(),
    "curly quotes": CLEAN.replace("140e9", "\u201c140 GHz\u201d").encode(),
    "leading zero": CLEAN.replace("10", "010").encode(),
    "dotted keys": CLEAN.replace(
        "scene:\n  carrier_hz: 140e9", "scene.carrier-hz: 1.4e11\nscene:"
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_config(tmp_path, form):
    (tmp_path / "study.yaml").write_bytes(FORMS[form])
    config = load_config("smoke", read_overrides(tmp_path / "study.yaml"))
    assert (config.seed, config.system.tradeoff) == (10, 0.25)
    assert (config.scene.carrier_hz, config.scene.line_of_sight) == (140e9, True)
    assert config.scene.subcarriers == load_config("smoke").scene.subcarriers


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scene:\n  pths: 3", r"scene\.pths is not a known key\. Did you mean paths"),
        ("line_of_sight: true", r"Did you mean scene\.line_of_sight"),
        ("system:\n  tradeoff: 2", r"system\.tradeoff: must be less than or equal to 1, not 2"),
        ("scene:\n  carrier_hz: fast", r"scene\.carrier_hz: 'fast' is not a frequency"),
        ("system:\n  selected: 6", r"system\.selected \(6\) must be a multiple of system\.group"),
        ("system:\n  streams: 9", r"system\.streams \(9\) must not exceed system\.rf_chains"),
        (
            "scene:\n  sine_range: [-2, 1]",
            r"scene\.sine_range: must be greater than or equal to -1",
        ),
        ("sensitivity:\n  sine_range: [[1, 0]]", r"start of sensitivity\.sine_range \(1\) must"),
        ("complexity:\n  factors: [1, 16]", r"complexity\.sizes\.rf_chains times the largest"),
        ("system: 4", "system is a section"),
        ("trials: 1,200", r"trials: '1,200' could mean"),
        ("seed: 1\nSeed: 2", "line 2: seed is already set on line 1"),
        ("scene.paths: 1\nscene:\n  paths: 2", r"line 3: scene\.paths is already set on line 1"),
        ("se_vs_snr:\n  snr_db: [2,5, 7,5]", r"line 2: a comma in se_vs_snr\.snr_db"),
        ("seed: 1\n  trials: 2", "line 2, is not valid YAML"),
        ("seed: !!python/name:int ''", "tag .* is not read"),
        ("a: &a [*a]", "nests without end"),
        ("- seed", "holds no keys"),
        ("", "is empty"),
    ],
)
def test_mistakes_name_the_key(tmp_path, text, message):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(SquintlessError, match=message):
        load_config("paper", read_overrides(tmp_path / "study.yaml"))


def test_an_unknown_scale_lists_the_known_ones():
    with pytest.raises(SquintlessError, match=r"one of .*smoke.*Did you mean quick"):
        load_config("quik")


def test_merge_replaces_lists_and_keeps_other_keys():
    base = {"a": {"b": 1, "c": [1, 2]}, "d": 2}
    assert merge(base, {"a": {"c": [3]}}) == {"a": {"b": 1, "c": [3]}, "d": 2}
    assert base["a"]["c"] == [1, 2]


def test_a_schemes_name_stays_as_it_was_typed(tmp_path):
    text = "Own-Schemes:\n  K-Best v2.1: norm\n  1e3: random\nown_schemes.My.One: norm\n"
    (tmp_path / "study.yaml").write_text(text)
    config = load_config("smoke", read_overrides(tmp_path / "study.yaml"))
    assert list(config.own_schemes) == ["K-Best v2.1", "1e3", "My.One"]
