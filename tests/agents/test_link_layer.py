from dataclasses import dataclass
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tapmesh import Protocol
from tests.meshes import sketch
from tests.runs import NOISY, event, failed, outcome, simulate

PAIR = sketch("g-a")


class Number(NamedTuple):
    value: int
    padding: bytes = b""


class Counter(Protocol):
    """Counts aloud to its neighbour, from 0 in every session, and notes what it hears."""

    messages = (Number,)
    checks = ()
    padding = b""

    def on_start(self):
        self.next, self.left = 0, 60
        self.on_timer("count")

    def on_timer(self, name):
        self.left -= 1
        for neighbour in self.node.neighbours:
            for _ in range(self.node.random.randint(1, 3)):
                self.node.send(neighbour, Number(self.next, self.padding))
                self.next += 1
        self.node.note("said", count=self.next)
        if self.left:
            self.node.set_timer(name, self.node.random.choice([0.001, 0.4]))

    def on_neighbour_down(self, neighbour):
        self.next = 0

    def on_neighbour_up(self, neighbour):
        self.node.note("up")

    def on_message(self, sender, message):
        self.node.note("heard", value=message.value)

    def waiting_for(self):
        return "the end of its count" if self.left else None


def sessions(ended, router):
    heard = []
    for note in ended.monitor.notes:
        if note.router == router and note.kind == "up":
            heard.append([])
        elif note.router == router and note.kind == "heard":
            heard[-1].append(note.details["value"])
    return heard


def last_count(ended, router):
    said = [note for note in ended.monitor.notes if (note.router, note.kind) == (router, "said")]
    return said[-1].details["count"]


@given(st.integers(0, 10**6))
def test_messages_arrive_once_and_in_order_whatever_the_frames_do(seed):
    ended = outcome(PAIR, Counter, seed=seed, network={**NOISY, "jitter": 0.05, "duplicate": 0.3})
    assert sessions(ended, "a") == [list(range(last_count(ended, "g")))]
    assert ended.monitor.stage.counts.retransmitted > 0


FAULTS = st.builds(
    lambda at, span, keys: {"at": at, "duration": span, **keys},
    st.floats(0, 8),
    st.sampled_from([0.01, 1, 2.9, 3.05, 4]),
    st.sampled_from(
        [
            {"kind": "crash", "router": "g"},
            {"kind": "pause", "router": "g"},
            {"kind": "pause", "router": "a"},
            {"kind": "link-down", "link": ["g", "a"]},
            {"kind": "link-down", "link": ["g", "a"], "one_way": True},
            {"kind": "link-down", "link": ["a", "g"], "one_way": True},
        ]
    ),
)


@given(st.lists(FAULTS, min_size=1, max_size=4), st.integers(0, 100))
def test_no_message_crosses_from_one_session_into_another(faults, seed):
    ended = outcome(PAIR, Counter, faults, seed=seed, network={**NOISY, "jitter": 0.2})
    heard = sessions(ended, "a")
    assert all(each == list(range(len(each))) for each in heard)
    assert ended.converged_at is not None


def test_large_messages_are_split_over_frames():
    bulky = type("Bulky", (Counter,), {"padding": bytes(50_000)})
    ended = outcome(PAIR, bulky, network={"loss": 0.1})
    assert sessions(ended, "a") == [list(range(last_count(ended, "g")))]


def test_a_link_that_works_one_way_is_down_at_both_ends():
    cut = event("link-down", 1, link=["g", "a"], one_way=True)
    result = simulate(PAIR, events=[cut], trace=True)
    links = [(r["router"], r["up"]) for r in result.trace.records() if r["kind"] == "link"]
    assert sorted(links) == [("a", False), ("g", False)]
    assert result.unserved == ["a"]


def test_a_crash_is_learned_from_silence():
    result = simulate(PAIR, events=[event("crash", 5, router="g")], network={"timeout": 6})
    assert 4 <= result.recoveries[0].time <= 6


def test_a_slow_link_stretches_the_timeout():
    result = simulate(sketch("g-a", g_a={"delay": 2.0}))
    assert (result.parents, result.false_failures) == ({"a": "g"}, 0)


def test_links_too_lossy_to_stay_up_are_blamed_and_not_the_protocol():
    result = simulate(
        PAIR, network={"loss": 0.9}, events=[event("demand", 90, router="a", value=1)]
    )
    assert result.false_failures > 0
    assert any("too lossy" in warning for warning in result.warnings)


@dataclass
class Rich:
    table: dict[str, list[int]]
    huge: int


def test_dataclasses_and_big_integers_cross_the_wire_as_copies():
    heard = []

    class Sender(Protocol):
        messages = (Rich,)

        def on_neighbour_up(self, neighbour):
            message = Rich({"x": [1]}, -(10**30))
            self.node.send(neighbour, message)
            message.table["x"].append(2)
            self.node.send(neighbour, message)

        def on_message(self, sender, message):
            heard.append(message)

    outcome(PAIR, Sender)
    assert heard[:2] == [Rich({"x": [1]}, -(10**30)), Rich({"x": [1, 2]}, -(10**30))]


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda node: node.send("b", Number(1)), "'b' is not a neighbour"),
        (lambda node: node.send_peer("a", Number(1)), "'a' is not a peer gateway"),
        (lambda node: node.send("a", "text"), "str is not in the protocol's `messages`"),
        (lambda node: node.send("a", Number(1, bytes(5 << 20))), "bytes is over 4,194,176"),
        (lambda node: node.set_timer("t", 0), "a timer needs a positive"),
    ],
)
def test_misuse_of_the_interface_ends_the_run_with_the_cause(act, cause):
    class Rude(Protocol):
        messages = (Number,)

        def on_start(self):
            if self.node.gateway:
                act(self.node)

    detail = failed(simulate(sketch("g-a a-b"), Rude))["converged"]
    assert "router g at 0.002 s, in on_start()" in detail
    assert cause in detail
