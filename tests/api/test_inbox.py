from emgctl.api import inbox
from support.mappings import events_of


def test_dropping_keeps_what_pairs_gestures_and_tells_the_lock(monkeypatch):
    monkeypatch.setattr(inbox, "MOST_WAITING", 7)
    old = ["end a", "lock", "unlock", "start b", "end b", "start a", "update a"]
    new = ["update a"] * 7 + ["end a"]
    box = inbox.Inbox()
    for event in events_of("; ".join(f"at {n} ms {words}" for n, words in enumerate(old + new))):
        box.put(event)
    box.close()
    kept = [f"{event.type} {event.gesture or ''}".strip() for event in iter(box.get, None)]
    assert kept == ["end a", "unlock", "start a", *new]
