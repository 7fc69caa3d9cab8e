"""What tests share, beside fixtures."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "taggers"]


def run(*arguments, stdin=b"", env=None, **options):
    """The command in a process of its own, as a user runs it."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, input=stdin, capture_output=True, env={**os.environ, **(env or {})}, **options
    )


def tags(document):
    return [word.pos for word in document.words]


def analysed(document):
    return [[(word.form, word.pos) for word in token.words] for token in document.tokens]


def assert_offsets(document):
    """The promises that every Document keeps."""
    from taggers.text.chunks import visible

    text, end = document.text, 0
    for sentence in document.sentences:
        assert sentence.text == text[sentence.start : sentence.end]
        assert (sentence.start, sentence.end) == (sentence.tokens[0].start, sentence.tokens[-1].end)
        for token in sentence.tokens:
            assert token.text and token.text == text[token.start : token.end]
            assert end <= token.start and not visible(text[end : token.start])
            assert all(
                token.start <= word.start <= word.end <= token.end and word.form
                for word in token.words
            )
            assert token.confidence is None or 0 <= token.confidence <= 1
            end = token.end
    assert not visible(text[end:])


def conllu_faults(path):
    from udtools import Validator

    state = Validator(lang="ud", level=1, output=None).validate_files([str(path)])
    return [] if state.passed() else [str(state)]
