import pytest

from emgctl.cli import main, parse


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("play presentation --dry-run e.jsonl", {"mapping": "presentation", "events": "e.jsonl", "dry_run": True}),
        ("predict a --profile me b --json c", {"recordings": ["a", "b", "c"], "profile": "me", "json": True}),
        ("predict a --threshold 0.5 b", {"recordings": ["a", "b"], "threshold": [("", 0.5)]}),
        ("predict --json -- -a", {"recordings": ["-a"]}),
        ("predict a --json -- -b", {"recordings": ["a", "-b"]}),
        ("train a -o me b", {"recordings": ["a", "b"], "output": "me"}),
        ("evaluate a --test b c --json d", {"recordings": ["a", "d"], "test": ["b", "c"]}),
        ("compare a --method lda b", {"recordings": ["a", "b"], "method": ["lda"]}),
        ("check --profile me game", {"mapping": "game"}),
        ("gui --theme dark game", {"mapping": "game"}),
        ("--profile me --debug run game", {"command": "run", "mapping": "game", "profile": "me", "debug": True}),
    ],
)
def test_flags_go_anywhere(line, expected):
    assert expected.items() <= vars(parse(line.split())).items()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("predict a --jsno b", "unrecognized arguments: --jsno"),
        ("check a b", "unrecognized arguments: b"),
        ("check a --schema", "either a MAPPING or --schema"),
        ("check", "either a MAPPING or --schema"),
        ("chekc run", 'did you mean "check"'),
    ],
)
def test_mistakes_are_still_refused(line, words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(line.split())
    assert words in capsys.readouterr().err
