"""The report of `taggers selftest`."""

import time
from collections.abc import Iterator

from taggers.errors import TaggersError
from taggers.models.loading import open_crf
from taggers.neural.device_check import check_steps, shuffled_text
from taggers.neural.engine import choose_device, torch_model
from taggers.pipeline.tagger import Tagger

#: A near tie may go either way.
_LEAST_AGREEMENT = 0.995


def selftest(device: str, seconds: float) -> Iterator[str]:
    """Lines to show, as they are found. It raises at the end if the device differs from the CPU."""
    chosen = choose_device(device)
    model = open_crf("he")
    text = shuffled_text(model, sentences=400)
    expected = Tagger(torch_model(model))(text, confidence=False)

    failed = []
    yield f"{'training':12}{'loss error':>12}{'gradient error':>16}{'words a second':>16}"
    for step in check_steps(model, expected.sentences, chosen, seconds):
        errors = f"{step.loss_error:12.2%}{step.gradient_error:16.2%}"
        yield f"{step.precision:12}{errors}{step.words_a_second:16,.0f}"
        if not step.passed:
            failed.append(step.precision)

    tagger = Tagger(torch_model(model, device))
    started = time.perf_counter()
    found = tagger(text, confidence=False).tokens
    speed = len(found) / (time.perf_counter() - started)
    tags = {token.start: [word.pos for word in token.words] for token in expected.tokens}
    same = sum(tags.get(token.start) == [word.pos for word in token.words] for token in found)
    yield f"tagging: {same / len(found):.2%} of tokens as on the CPU, at {speed:,.0f} a second"
    if same < _LEAST_AGREEMENT * len(found):
        failed.append("tagging")
    if failed:
        raise TaggersError(
            f"{device} differs from the CPU in {', '.join(failed)}; "
            "use another --trainer.precision or --device cpu, and report this output"
        )
    yield f"{device} agrees with the CPU"
