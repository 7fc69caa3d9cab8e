"""A sentence a line, with its clitics split off, in its own letters."""

from taggers.formats.tagged import Entry, Origin, Request, TaggedSentence


def write(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> str:
    return " ".join(sentence.rendered(cut)) + "\n"


def cut(entry: Entry) -> str:
    text = entry.text
    if len(entry.words) == 1:
        return text
    starts = sorted({start for start, end, _ in entry.layout.words if end > start > 0})
    ends = [*starts, len(text)]
    return " ".join([text[start:end] for start, end in zip([0, *starts], ends, strict=True)])
