"""What an object remembers is computed once, kept apart by method, and left out of its pickles."""

import pickle

from ruinsym.memory import recall, remembered


class Counting:
    calls = 0

    @remembered
    def nothing(self, n):
        self.calls += 1

    @remembered
    def adder(self, n):
        return lambda m: n + m


def test_an_answer_is_computed_once_for_each_method_and_owner():
    first, second = Counting(), Counting()
    assert [first.nothing(1), first.nothing(1), first.nothing(2), second.nothing(1)] == [None] * 4
    assert (first.calls, second.calls) == (2, 1)
    assert first.adder(1)(2) == 3 and recall(first, (1,), lambda: "own") == "own"


def test_a_pickle_leaves_it_out_each_time():
    owner = Counting()
    for calls in (1, 2, 3):
        owner.nothing(1), owner.adder(1)
        owner = pickle.loads(pickle.dumps(owner))
        assert owner.calls == calls
