from typing import get_args

from taggers.cli import options
from taggers.combine.voting import STRATEGIES
from taggers.corpus import reading
from taggers.text.windows import Input
from taggers.training.runs import KINDS


def test_the_choices_are_those_of_the_library():
    assert set(options.KINDS) == set(KINDS)
    assert options.STRATEGIES == STRATEGIES
    assert set(options.INPUTS) == {*get_args(Input), *reading.KINDS}
