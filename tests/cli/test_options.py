from taggers.cli import options
from taggers.combine.voting import STRATEGIES
from taggers.training.runs import KINDS


def test_the_choices_are_those_of_the_library():
    assert set(options.KINDS) == set(KINDS)
    assert options.STRATEGIES == STRATEGIES
