"""The steps of `configs/bundled.sh he` and `he-iahlt` that are not commands of `taggers`."""

import gc
import logging
from argparse import ArgumentParser
from dataclasses import asdict
from pathlib import Path

from recipes import corpus
from recipes.hebrew import treebanks
from recipes.hebrew.conventions import Convention, HtbConvention
from recipes.hebrew.generated import Generator
from recipes.hebrew.labelling import Checker
from recipes.hebrew.lexicon import Lexicon
from taggers.formats.dictionary import write_entries
from taggers.formats.treebank import Treebank, read_treebank
from taggers.morphology.dictionary import Dictionary
from taggers.runtime.exported import Export
from taggers.support.files import write_text
from taggers.training.distilling import Teacher
from taggers.training.evaluating import calibrated

#: Each model's training files and its dev set, under treebanks/.
TREEBANKS = {
    "he": (["he_htb/he_htb-ud-train"], "he_htb_2.17/he_htb-ud-dev"),
    "he-iahlt": (
        ["he_iahltknesset/he_iahltknesset-ud-train", "he_iahltwiki/he_iahltwiki-ud-dev"],
        "he_iahltknesset/he_iahltknesset-ud-dev",
    ),
}
#: The words of each raw text that the teacher labels.
SAMPLES = {
    "he_tatoeba": 110_000,
    "he_wikipedia": 400_000,
    "he_heq": 47_000,
    "he_news": 35_000,
    "he_python_course": 30_000,
    "he_law_summaries": 50_000,
    "he_knesset": 80_000,
    "he_abstracts": 40_000,
    "he_statutes": 20_000,
}


def prepare(name: str, data: Path, out: Path) -> None:
    """Write the dictionary, the treebank as it is learnt, and generated sentences."""
    lexicon = Lexicon.build(data)
    entries = list(lexicon.entries())
    write_text(out / "dictionary.tsv", write_entries(entries))
    dictionary = Dictionary.of(entries)
    files, dev = TREEBANKS[name]
    sources = Treebank([data / "treebanks" / f"{file}.conllu" for file in files])
    correct = treebanks.updated_htb if name == "he" else treebanks.corrected
    train = [correct(source, dictionary) for source in sources]
    corpus.write(out / "train.conllu", train)
    corpus.write(out / "dev.conllu", read_treebank(data / "treebanks" / f"{dev}.conllu"))
    generator = Generator(lexicon, _convention(name, out), train, seed=1)
    corpus.write(out / "generated.conllu", generator.sentences(1_500))
    # HTB has no SYM, and a tuned model gives only the tags that it was tuned on.
    corpus.write(out / "symbol.conllu", [corpus.sentence([generator.plain("₪", "SYM")])])
    corpus.write(out / "generated-more.conllu", generator.sentences(18_000))


def label(name: str, data: Path, out: Path, teacher: str, again: bool, texts: list[str]) -> None:
    """Have the teacher label raw text, and check its labels. It resumes.

    The second round takes other parts of the same texts.
    """
    lexicon = Lexicon.build(data)
    checker = Checker(lexicon, _convention(name, out), read_treebank(out / "train.conllu"))
    # The first teacher of `he` follows HTB's older annotation.
    dictionary = Dictionary.of(lexicon.entries()) if name == "he" and not again else None
    for text in texts:
        words = SAMPLES[text]
        path = out / ("labelled-again" if again else "labelled") / f"{text}.conllu"
        if path.exists():
            continue
        lines = corpus.sample(data / "raw" / f"{text}.txt.xz", words, skip=words if again else 0)
        write_text(path.with_suffix(".txt"), "".join(f"{line}\n" for line in lines))
        labelling = Teacher(teacher, [path.with_suffix(".txt")], int8=True)
        labelling.label()
        sentences = list(Treebank([*labelling.paths]))
        if dictionary:
            sentences = [treebanks.updated_htb(sentence, dictionary) for sentence in sentences]
        corpus.write(path, checker.checked(sentences))


def strip(model: Path, out: Path) -> None:
    """Write a model with its weights alone, so that tuning it inherits none of its lemmas."""
    export = Export.load(model)
    export.description["conventions"]["morphology"] = {}
    export.save(out / "start.taggers")


def calibrate(model: Path, out: Path) -> None:
    """Write an export with its confidence fitted to dev."""
    export = Export.load(model)
    fitted, _ = calibrated(export.model(), Treebank([out / "dev.conllu"]))
    export.description["calibration"] = asdict(fitted.calibration)
    export.save(out / "calibrated.taggers")


def _convention(name: str, out: Path) -> Convention:
    return (HtbConvention if name == "he" else Convention)(read_treebank(out / "train.conllu"))


def main() -> None:
    parser = ArgumentParser(prog="python -m recipes.hebrew", description=__doc__)
    parser.add_argument("name", choices=TREEBANKS)
    parser.add_argument("data", type=Path, help="holds treebanks/, lexicons/ and raw/")
    parser.add_argument("out", type=Path)
    parser.add_argument("--label", metavar="TEACHER", help="label raw text with this model")
    parser.add_argument("--again", action="store_true", help="with --label, for the second round")
    parser.add_argument("--only", nargs="+", default=list(SAMPLES), help="the texts to label")
    parser.add_argument("--strip", type=Path, metavar="MODEL", help="make start.taggers of this")
    parser.add_argument("--calibrate", type=Path, metavar="MODEL", help="make calibrated.taggers")
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    gc.set_threshold(1_000_000)  # it would walk the lexicon's forms again and again
    if arguments.strip:
        strip(arguments.strip, arguments.out)
    elif arguments.calibrate:
        calibrate(arguments.calibrate, arguments.out)
    elif arguments.label:
        label(
            arguments.name,
            arguments.data,
            arguments.out,
            arguments.label,
            arguments.again,
            arguments.only,
        )
    else:
        prepare(arguments.name, arguments.data, arguments.out)


if __name__ == "__main__":
    main()
