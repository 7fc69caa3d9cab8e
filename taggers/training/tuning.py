"""What fine-tuning does around training: compare the data with the model, and keep the better."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass
from itertools import islice, tee
from statistics import fmean

from taggers.document import Sentence, Word
from taggers.evaluation.scores import compare, universal_features
from taggers.labels.analysis import Bundle, is_open_features
from taggers.labels.partial import is_open_tag
from taggers.morphology.lemmas import HOMOGRAPH
from taggers.pipeline.conventions import Inherited
from taggers.pipeline.protocol import Model
from taggers.pipeline.tagger import Tagger

log = logging.getLogger(__name__)

METRICS = ("Words", "Tags", "UFeats", "Lemmas")

_SAMPLE = 400
#: In its own convention a model is hardly ever wrong when it is this confident, and hardly ever
#: meets a tag or a set of features that it lacks.
_CONFIDENT = 0.97
_MOST_CONFIDENT_ERRORS = 0.035
_MOST_NEW_LABELS = 0.08
#: Under this mean confidence, the text is of a kind that the model has not seen.
_FAR = 0.88
#: With a new tagset there is less to lose, so less doubt will do. `ar` has 0.93 on dialects.
_FAR_IN_NEW_TAGSET = 0.95


@dataclass(frozen=True)
class Fit:
    """How a treebank relates to a model."""

    inherited: Inherited
    #: It follows the model's convention.
    is_same: bool
    #: Its text is of a kind that is new to the model.
    is_far: bool
    #: Most of its tokens are cut or tagged otherwise than the model does it.
    is_new_tagset: bool


def measure_fit(model: Model, train: Iterable[Sentence], keep_labels: bool | None) -> Fit:
    sample = list(islice(train, _SAMPLE))
    tagger = Tagger(model)
    comparison = compare(tagger, sample, "tokens")
    words = [word for sentence in sample for word in sentence.words if not is_open_tag(word.pos)]
    has_features = any(word.feats for sentence in train for word in sentence.words)
    confidences, right = comparison.confidences()
    confident = [ok for p, ok in zip(confidences, right, strict=True) if p >= _CONFIDENT]
    errors = confident.count(False)
    known = {
        (tag, universal_features(bundle[1]))
        for tag, bundles in _bundles(model).items()
        for bundle in bundles
    }
    new_labels = sum(
        word.pos not in model.tags
        or bool(word.feats and (word.pos, universal_features(word.feats)) not in known)
        for word in words
        if not is_open_features(word.feats)
    )
    has_other_cuts = errors > max(2, _MOST_CONFIDENT_ERRORS * len(confident))
    has_other_labels = new_labels > max(1, _MOST_NEW_LABELS * len(words))
    is_same = not has_other_cuts and not has_other_labels
    keeps_labels = is_same if keep_labels is None else keep_labels
    log.info(
        "the data follows %s convention "
        "(%d of %d confident tokens differ, %d of %d labels are new); %s",
        "the model's" if is_same else "another",
        *(errors, len(confident), new_labels, len(words)),
        _decision(keeps_labels, is_forced=keep_labels is not None),
    )
    old_tags = _old_tags(tagger, sample, model.tags)
    inherited = Inherited(model.conventions, keeps_labels, not has_features, old_tags)
    is_new_tagset = right.count(False) > right.count(True)
    return Fit(
        inherited,
        is_same=is_same and keeps_labels,
        is_far=fmean(confidences or [1.0]) < (_FAR_IN_NEW_TAGSET if is_new_tagset else _FAR),
        is_new_tagset=is_new_tagset,
    )


def _decision(keeps_labels: bool, is_forced: bool) -> str:
    action = "keeping every label" if keeps_labels else "following the new data"
    other_flag = "--new-labels" if keeps_labels else "--keep-labels"
    return f"{action}, as asked" if is_forced else f"{action}, unless you add {other_flag}"


def _bundles(model: Model) -> dict[str, list[Bundle]]:
    by_tag: dict[str, list[Bundle]] = defaultdict(list)
    for tag, xpos, feats in model.labeller.codec.bundles:  # type: ignore[attr-defined]
        by_tag[tag].append((xpos, (feats or "").partition(HOMOGRAPH)[0] or None))
    return by_tag


def _old_tags(tagger: Tagger, sample: list[Sentence], tagset: set[str]) -> dict[str, str]:
    votes: dict[str, Counter[str]] = defaultdict(Counter)
    if any(word.pos not in tagset for sentence in sample for word in sentence.words):
        for given, tagged in zip(sample, tagger.retag(sample, confidence=False), strict=True):
            for word, predicted in zip(given.words, tagged.words, strict=True):
                if word.pos not in tagset and not is_open_tag(word.pos):
                    votes[word.pos][predicted.pos] += 1
    return {tag: counts.most_common(1)[0][0] for tag, counts in votes.items()}


@dataclass(frozen=True)
class Completed:
    """The user's sentences, with the starting model's own XPOS and features where they have none.

    Otherwise, tuning would teach it that words have none.
    """

    sentences: Iterable[Sentence]
    model: Model
    inherited: Inherited

    def __iter__(self) -> Iterator[Sentence]:
        bundles = _bundles(self.model)
        originals, to_tag = tee(self.sentences)
        predictions = Tagger(self.model).retag(to_tag, confidence=False)
        for original, tagged in zip(originals, predictions, strict=True):
            sentence = deepcopy(original)
            for word, predicted in zip(sentence.words, tagged.words, strict=True):
                if not is_open_tag(word.pos) and not is_open_features(word.feats):
                    self._complete(word, predicted, bundles)
            yield sentence

    def _complete(self, word: Word, predicted: Word, bundles: dict[str, list[Bundle]]) -> None:
        tag = self.inherited.old_tags.get(word.pos, word.pos)
        guess = predicted.xpos, predicted.feats
        if predicted.pos != tag:
            xpos, feats = self.model.conventions.morphology.bundle(word.form, tag)
            guess = xpos, (feats or "").partition(HOMOGRAPH)[0] or None
        xpos_by_feats = {feats: xpos for xpos, feats in bundles.get(tag, ())}
        # Whoever corrects a tag in a sheet seldom corrects the features beside it.
        is_stale = predicted.pos != tag and word.feats == predicted.feats
        is_unknown = word.feats not in xpos_by_feats and (word.feats is None or is_stale)
        if self.inherited.keeps_features or (self.inherited.keeps_labels and is_unknown):
            word.feats = guess[1]
        if word.xpos is None and tag == word.pos:
            word.xpos = (
                guess[0] if word.feats == guess[1] else xpos_by_feats.get(word.feats, guess[0])
            )


def is_incomplete(sentences: Iterable[Sentence], inherited: Inherited) -> bool:
    bundles = inherited.conventions.morphology.bundles
    if inherited.keeps_features and any(feats for _, feats in bundles):
        return True
    lacks_xpos = not any(word.xpos for sentence in sentences for word in sentence.words)
    return inherited.keeps_labels and lacks_xpos and bool(bundles)


def is_better(before: dict[str, float], after: dict[str, float], metrics: list[str]) -> bool:
    return sum(after[name] - before[name] for name in metrics) > 1e-6


def before_and_after(
    before: dict[str, float], after: dict[str, float], metrics: list[str], dev_name: str
) -> str:
    lines = [f"{dev_name:10}" + "".join(f"{name:>8}" for name in metrics)]
    for title, scores in (("before", before), ("after", after)):
        lines.append(f"{title:10}" + "".join(f"{scores[name]:8.2f}" for name in metrics))
    return "\n".join(lines)
