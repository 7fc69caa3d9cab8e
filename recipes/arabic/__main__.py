"""The steps of `configs/bundled.sh ar` that are not commands of `taggers`."""

import gc
import logging
import pickle
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path

from recipes import corpus
from recipes.arabic import labelling, names, padt, spoken, tarc, teachers
from recipes.arabic.generated import Generator
from recipes.arabic.lexicon import Lexicon
from taggers.document import Sentence
from taggers.formats.dictionary import write_entries
from taggers.formats.treebank import read_treebank
from taggers.models.loading import load
from taggers.support.files import replacing, write_text

#: Words of each raw text: those that the lexicons label for the teacher, and those that the teacher
#: labels for the student.
SAMPLES = {
    "ar_tatoeba": (25_000, 52_000),
    "ar_books_hindawi": (25_000, 400_000),
    "ar_banking_msa_pal": (10_000, 50_000),
    "apc_shami": (70_000, 330_000),
    "arz_wikipedia": (20_000, 150_000),
    "ar_dialects_flores": (25_000, 110_000),
    "ary_seed": (10_000, 60_000),
    "ar_news": (0, 39_000),
    "ar_news_ant": (15_000, 350_000),
    "ar_wikipedia": (50_000, 900_000),
}
EDITED = ("ar_news", "ar_news_ant", "ar_wikipedia")
PERSONAL = ("ar_tatoeba", "ar_books_hindawi", "ar_banking_msa_pal", "apc_shami")


def prepare(data: Path, out: Path) -> None:
    """Write the dictionary, the treebank as it is learnt, and the partly labelled text."""
    folder = data / "treebanks" / "ar_padt_morph"
    train, dev = (
        list(read_treebank(folder / f"ar_padt_morph-ud-{p}.conllu")) for p in ("train", "dev")
    )
    lexicon = _lexicon(data, out, train)
    write_text(out / "dictionary.tsv", write_entries(lexicon.entries()))
    for name, sentences in (("train", train), ("dev", dev)):
        corpus.write(
            out / f"{name}.conllu", (padt.prepared(s, lexicon.standard) for s in sentences)
        )
    generator = Generator(lexicon.standard_uses, lexicon.standard_forms, seed=1)
    corpus.write(out / "generated.conllu", generator.sentences(2_000))
    corpus.write(out / "generated-more.conllu", generator.sentences(25_000))
    entities = names.read(data / "names")
    corpus.write(out / "names.conllu", (names.labelled(s, lexicon.standard) for s in entities))
    corpus.write(
        out / "tarc.conllu", tarc.read(data / "treebanks/ar_tarc/tarc.tsv", lexicon.dialect)
    )
    corpus.write(out / "lexicon.conllu", _lexicon_labelled(data, lexicon))


def _lexicon(data: Path, out: Path, train: list[Sentence]) -> Lexicon:
    path = out / "lexicon.pickle"
    if not path.exists():
        with replacing(path) as draft:
            draft.write_bytes(pickle.dumps(Lexicon.build(data, train)))
    return pickle.loads(path.read_bytes())


def _lexicon_labelled(data: Path, lexicon: Lexicon) -> Iterator[Sentence]:
    for text, (words, _) in SAMPLES.items():
        lines = corpus.sample(data / "raw" / f"{text}.txt.xz", words)
        yield from labelling.labelled(lines, lexicon.analyser_for(text))


def label(data: Path, out: Path, learner_path: str, reader_path: str) -> None:
    """Have the teachers label more raw text, and check their labels against the lexicons."""
    lexicon = _lexicon(data, out, [])
    learner, reader = load(learner_path), load(reader_path)
    for text, (seen, words) in SAMPLES.items():
        path = out / "labelled" / f"{text}.conllu"
        if path.exists():
            continue
        lines = corpus.sample(data / "raw" / f"{text}.txt.xz", words, skip=seen)
        analyser = lexicon.analyser_for(text)
        pairs = corpus.tagged_twice(lines, learner, reader)
        if analyser.dialect:
            sentences = (labelling.checked(learnt, analyser) for learnt, _ in pairs)
        else:
            sentences = (teachers.merged(*pair, analyser, text in EDITED) for pair in pairs)
        if text in PERSONAL:
            sentences = (spoken.as_spoken(source, analyser) for source in sentences)
        corpus.write(path, sentences)
    if not (path := out / "labelled" / "names.conllu").exists():
        marked = read_treebank(out / "names.conllu")
        corpus.write(path, teachers.relabelled_names(marked, learner, reader, lexicon.standard))


def main() -> None:
    parser = ArgumentParser(prog="python -m recipes.arabic", description=__doc__)
    parser.add_argument("data", type=Path, help="holds treebanks/, lexicons/, names/ and raw/")
    parser.add_argument("out", type=Path)
    parser.add_argument(
        "--label", nargs=2, metavar=("LEARNER", "READER"), help="label raw text with these models"
    )
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    gc.disable()  # it would walk millions of forms again and again, and free nothing
    if arguments.label:
        label(arguments.data, arguments.out, *arguments.label)
    else:
        prepare(arguments.data, arguments.out)


if __name__ == "__main__":
    main()
