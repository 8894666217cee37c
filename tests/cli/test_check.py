import pytest

from emgctl.cli import main
from emgctl.methods.shared.locking import LONGEST_GAP_S
from support.arm import trained
from support.mappings import write_mapping


def test_a_mistake_goes_to_stderr(tmp_path, capsys):
    assert main(["check", write_mapping(tmp_path, "bindings:\n  a: slides.nxet")]) == 1
    out, err = capsys.readouterr()
    assert out == ""
    assert 'm.yaml:2:6: error: unknown action "slides.nxet"' in err


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ("{lock: double a, bindings: {a: {key: x}, b: {key: x}}}", f"about {LONGEST_GAP_S} s after the first ends"),
        ("{lock: double a, bindings: {double a: {key: x}}}", '"double a" can never fire'),
        ("{lock: a, bindings: {b then a: {key: x}}}", '"b then a" can never fire'),
        ("bindings: {a: {key: x}, hold a: {key: y}}", '"a" is delayed: it waits until the gesture ends'),
        ("bindings: {a: {key: x}, a then b: {key: y}, b: {key: z}}", "until 1 s after the gesture ends"),
        ("layers: {one: {a: {key: x}}, two: {a: {layer: one}}}", 'nothing leads to layer "two"'),
    ],
)
def test_remarks(tmp_path, capsys, mapping, words):
    assert main(["check", write_mapping(tmp_path, mapping)]) == 0
    (remark,) = [line for line in capsys.readouterr().out.splitlines() if "m.yaml:1:" in line]
    assert words in remark


def test_a_profile_brings_its_gestures_and_its_lock(tmp_path, capsys):
    trained(lock="double flexion").save(profile := tmp_path / "me.emgctl")

    def check(mapping):
        return main(["check", write_mapping(tmp_path, mapping), "--profile", str(profile)]), "".join(
            capsys.readouterr()
        )

    assert 'did you mean "flexion"' in check("bindings: {flexoin: slides.next}")[1]
    assert '"flexion" is delayed' in check("bindings: {flexion: slides.next}")[1]
    assert check("{lock: none, bindings: {flexion: slides.next}}") == (0, "m: ok, 1 binding in 1 layer.\n")


def test_it_lists_what_a_mapping_starts_types_and_connects_to(tmp_path, capsys):
    text = r"""
plugins: {drone: {address: "tello:drone.invalid"}, slides: {keys: {next: alt+f2}}}
layers:
  one: {a: [{program: [echo, two words], folder: work}, {text: "hello\n"}, {layer: two}]}
  two: {a: {toggle: {key: w}}, b: {key: w}}
"""
    assert main(["check", write_mapping(tmp_path, text)]) == 0
    assert capsys.readouterr().out.splitlines()[1:-1] == [
        """It starts "echo 'two words'".""",
        'It gives program the folder "work".',
        r'It types "hello\n".',
        'It presses "w" and "alt+f2".',
        'It connects to "tello:drone.invalid".',
    ]


@pytest.mark.parametrize("words", [["check", "presentation"], ["play", "presentation", "e.jsonl", "--dry-run"]])
def test_a_file_that_hides_a_ready_mapping_is_pointed_out(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.jsonl").write_text('{"t": 0, "type": "start", "gesture": "a"}')
    (tmp_path / "presentation").write_text("bindings: {a: click}")
    assert main(words) == 0
    assert f"{tmp_path / 'presentation'}: warning: this file is used" in "".join(capsys.readouterr())


def test_it_lists_where_events_go(tmp_path, capsys):
    text = """
        plugins:
          osc: {events: /arm}
          websocket: {listen: 8765, origins: [https://game.invalid]}
          lsl: {markers: gestures}
    """
    assert main(["check", write_mapping(tmp_path, text)]) == 0
    assert capsys.readouterr().out.splitlines()[:-1] == [
        "m: ok, 0 bindings in 1 layer.",
        'It connects to "127.0.0.1:9000".',
        'It sends every event by OSC under "/arm".',
        'It serves every event by WebSocket on "8765".',
        'It shows every event to pages from "https://game.invalid".',
        'It offers the local network every gesture as the LSL stream "gestures".',
    ]
    assert main(["check", write_mapping(tmp_path, "bindings: {a: {osc: /cue/go, args: [1]}}")]) == 0
    assert capsys.readouterr().out.splitlines()[1:-1] == [
        'It sends OSC to "/cue/go".',
        'It gives osc the args "1".',
        'It connects to "127.0.0.1:9000".',
    ]
