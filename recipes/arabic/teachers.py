"""One label from two teachers.

The `learner` knows names, features, people's own speech and dialects, from the lexicons. The
`reader` is the 0.1.0 model, distilled from XLM-R: it knows only PADT's tags, and calls what PADT
left unanalysed X, but it reads the context of edited prose better.
"""

from collections.abc import Iterable, Iterator

from recipes.arabic import labelling
from recipes.arabic.analyser import WORD, Analyser
from recipes.arabic.padt import OPEN_CLASSES, unanalysed
from recipes.corpus import Labelled, sentence
from taggers.document import Sentence, Token, Word
from taggers.labels.analysis import MORE_FEATURES
from taggers.pipeline.tagger import Tagger
from taggers.text.letters import without_diacritics


def merged(learnt: Sentence, read: Sentence, analyser: Analyser, is_edited: bool) -> Sentence:
    """`is_edited` says that the text is news or an encyclopaedia, where X is mostly a name."""
    second_opinions = {(token.start, token.end): token for token in read.tokens}
    tokens = (
        _merged(token, second_opinions.get((token.start, token.end)), analyser, is_edited)
        for token in learnt.tokens
    )
    return sentence(tokens, learnt.spaces())


def relabelled_names(
    marked: Iterable[Sentence], learner: Tagger, reader: Tagger, analyser: Analyser
) -> Iterator[Sentence]:
    """Sentences with their entities marked, in which the teachers label all but the sure names."""
    marked = list(marked)
    texts = [" ".join(token.text for token in source.tokens) for source in marked]
    opinions = (
        tagger.pipe(texts, input="tokens", confidence=False) for tagger in (learner, reader)
    )
    for source, learnt, read in zip(marked, *opinions, strict=True):
        if not len(source.tokens) == len(learnt.tokens) == len(read.tokens):
            continue
        tokens = []
        for token, first, second in zip(source.tokens, learnt.tokens, read.tokens, strict=True):
            is_name = any(word.pos == "PROPN" for word in token.words)
            as_marked = token.text, token.words, token.open_cuts
            tokens.append(as_marked if is_name else _merged(first, second, analyser, True))
        yield sentence(tokens, source.spaces())


def _merged(learnt: Token, read: Token | None, analyser: Analyser, is_edited: bool) -> Labelled:
    text = learnt.text
    if read is None or not WORD.fullmatch(without_diacritics(text)):
        return labelling.checked_token(learnt, analyser)
    first = [word.pos for word in learnt.words]
    second = [word.pos for word in read.words]
    if "X" in second:
        if is_edited and "PROPN" not in first:
            return _unknown_to_reader(learnt, analyser)
        return labelling.checked_token(learnt, analyser)
    if second == [tag.replace("PROPN", "NOUN") for tag in first]:
        return labelling.checked_token(learnt, analyser, trusts_tags=True)

    has_same_cuts = [w.end for w in learnt.words] == [w.end for w in read.words]
    differences = {
        tag for pair in zip(first, second, strict=False) if len(set(pair)) > 1 for tag in pair
    }
    is_convention = has_same_cuts and not differences & {"VERB", "PROPN", "PRON"}
    is_convention = is_convention or (has_same_cuts and differences == {"VERB", "AUX"})
    if not is_convention and (not is_edited or _is_personal(learnt)):
        return labelling.checked_token(learnt, analyser)
    if has_same_cuts and "PROPN" in differences and differences & set(OPEN_CLASSES) - {"PROPN"}:
        return text, list(map(_either, learnt.words, read.words)), False
    words = [Word(word.form, word.pos, feats=MORE_FEATURES) for word in read.words]
    if has_same_cuts:
        words = [
            old if old.pos == new.pos else new for old, new in zip(learnt.words, words, strict=True)
        ]
    return labelling.checked_token(Token(text, 0, 0, words), analyser, trusts_tags=True)


def _unknown_to_reader(learnt: Token, analyser: Analyser) -> Labelled:
    """It is a name, unless the learner's reading is a common word's."""
    text, words, open_cuts = unanalysed(learnt.text, analyser)
    allowed = {tag for word in words for tag in word.pos.split("|")}
    if all(word.pos in allowed for word in learnt.words) and "PROPN" not in allowed:
        return labelling.checked_token(learnt, analyser)
    return text, words, open_cuts


def _is_personal(token: Token) -> bool:
    """PADT has hardly any "I" or "you", so the reader cannot be asked about those."""
    return any("Person=1" in (w.feats or "") or "Person=2" in (w.feats or "") for w in token.words)


def _either(first: Word, second: Word) -> Word:
    tags = "|".join(sorted({first.pos, second.pos}))
    return first if first.pos == second.pos else Word(first.form, tags, feats=MORE_FEATURES)
