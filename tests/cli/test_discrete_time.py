"""``--losses`` and ``--interest``."""

import pytest

MODEL = ("--losses", "{0: 0.5, 1: 0.3, 3: 0.2}", "--premium", "1")


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        (("ruin", *MODEL, "--interest", "10%", "--horizon", "4", "--at", "1"), "0.331400"),
        (("ruin", "--losses", "[0, 0, 0, 0, 0, 1, 1, 1, 3, 3]", "--premium", "1", "--at", "3"), "0.531200"),
        (("capital", *MODEL, "--probability", "0.104", "--horizon", "3"), "capital = 2"),
        (("ruin", *MODEL, "--intensity", "2"), "either --losses or --intensity"),
        (("ruin", "--claims", "Exponential(1)", "--premium", "2", "--interest", "0.1"), "goes with --losses"),
    ],
)
def test_discrete_time(command, words, printed):
    assert printed in str(command(*words))
