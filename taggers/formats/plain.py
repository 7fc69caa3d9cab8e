"""The small output formats: character labels, a table for terminals, and segments."""

from taggers.document import Sentence
from taggers.labels.analysis import Segment
from taggers.labels.codec import label_names
from taggers.text.letters import without_marks


def labels(sentence: Sentence, scheme: str = "iobes") -> str:
    """Each character of the text and its label, a line each. A mark counts as a character."""
    lines = []
    for token, following in zip(sentence.tokens, [*sentence.tokens[1:], None], strict=True):
        segments = token.segments()
        tags = [own.tags for own in token.analysis]
        if len(tags) != len(segments):
            tags = [(word.pos,) for _, word in segments]
        names = label_names(
            tuple(Segment(len(text), own) for (text, _), own in zip(segments, tags, strict=True)),
            scheme,
        )
        lines += [f"{char}\t{name}\n" for char, name in zip(token.text, names, strict=True)]
        lines += [" \tO\n"] * (following.start - token.end if following else 0)
    return "".join(lines) + "\n"


def table(sentence: Sentence, min_confidence: float = 0.0) -> str:
    """Latin columns come first, since terminals reorder what follows right-to-left text."""
    width = max(len(word.pos) for word in sentence.words)
    feats_width = max(len(word.feats or "") for word in sentence.words)
    form_width = max(len(without_marks(word.form)) for word in sentence.words)
    lines = [" ".join(sentence.text.split())]
    for token in sentence.tokens:
        doubt = "?" if (token.confidence or 0) < min_confidence else " "
        for at, word in enumerate(token.words):
            sure = "" if word.confidence is None else f"{word.confidence:.2f}"
            form = word.form + " " * (form_width - len(without_marks(word.form)))
            joined = "+" if at else " "
            tags = f"{word.pos:{width}}  {sure}  {word.feats or '':{feats_width}}"
            lines.append(f"{doubt}{joined} {tags}  {form}  {word.lemma or ''}".rstrip())
    return "\n".join(lines) + "\n\n"


def segments(sentence: Sentence) -> str:
    """The text with its clitics split off, in its own letters, with no unwritten words."""
    return " ".join(text for token in sentence.tokens for text, _ in token.segments()) + "\n"
