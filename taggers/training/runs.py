"""Train any kind of tagger into a folder."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from taggers.document import Sentence
from taggers.errors import TaggersError
from taggers.evaluation.statistics import mistyped_tags
from taggers.formats.dictionary import read_dictionary
from taggers.formats.treebank import Source, Treebank, hold_out, read_tag_map
from taggers.models.loading import locate, model_files
from taggers.morphology.dictionary import Dictionary
from taggers.pipeline.saved import PARTS
from taggers.support.files import StrPath, checksum, fingerprint
from taggers.training import overlap, ownership, run_folder, train_classic
from taggers.training.retagging import add_retagger

if TYPE_CHECKING:
    from taggers.training.distilling import Teacher

log = logging.getLogger(__name__)

KINDS = ("crf", *train_classic.SETTINGS)


@dataclass(frozen=True)
class Data:
    train: Iterable[Sentence]
    dev: list[Sentence]
    silver: list[Source]
    dictionary: Dictionary | None
    #: Changes whenever any of it does.
    key: str
    #: "dev", or "training" if that is what the dev sentences are.
    dev_name: str


def train(
    train: Source | Sequence[Source],
    out: StrPath,
    *,
    dev: Source | None = None,
    tagger: str | None = None,
    start: StrPath | None = None,
    config: StrPath | Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    analysers: Sequence[str] = (),
    seed: int | None = None,
    column: str = "upos",
    tag_map: StrPath | None = None,
    encoding: str | None = None,
    retag: bool = False,
    silver: Sequence[Source] = (),
    overwrite: bool = False,
    dictionary: StrPath | None = None,
    teacher: "Teacher | None" = None,
) -> dict[str, float]:
    """Train or fine-tune a tagger, as `taggers train` does. Called again, it resumes.

    Args:
        train: A treebank file, a Dataset, a hub name, a list of Sentences, or a list of those.
        out: The run's folder, which `load` then opens.
        dev: What to choose the model on. By default, a tenth of `train` is kept back.
        tagger: `"crf"` (the default), `"hmm"`, `"maxent"`, `"mxl"`, `"ngram"` or `"baseline"`.
        start: A model to fine-tune, as `--from`.
        config: A recipe: a YAML file, a packaged one's name, or a mapping.
        settings: Changes to it, with keys such as `"trainer.max_epochs"`.
        analysers: `"hspell"` or `"buckwalter"`.
        seed: The seed of every random choice.
        column: `"xpos"` takes the tags from that column.
        tag_map: A file of `FINE COARSE` lines, to merge tags.
        encoding: That of the files, if it cannot be detected.
        retag: Whether to learn rules on dev that fix the tagger's errors.
        silver: Model-labelled text to learn from too.
        overwrite: Whether to replace a run in `out`, once the new one is whole.
        dictionary: A file of forms with their lemmas and roots, which the model keeps.
        teacher: What `distil` passes, to label its raw text.

    Returns:
        The dev scores, as `evaluate` names them.

    Example:
        >>> import taggers
        >>> sorted(taggers.train("data/he.conllu", "runs/hmm", tagger="hmm"))[:2]
        ['Lemmas', 'SegmentF']
    """
    written = dict(config if isinstance(config, Mapping) else _read(config))
    kind = tagger or written.pop("tagger", None) or "crf"
    retag = bool(written.pop("retag", False)) or retag
    written = {key: value for key, value in written.items() if key not in ("tagger", "reading")}
    changes = [written, settings or {}]
    if kind not in KINDS:
        raise TaggersError(f"unknown tagger {kind}; choose from {', '.join(KINDS)}")
    if kind != "crf" and (start or silver or teacher):
        raise TaggersError(f"only a CRF can be fine-tuned or distilled; drop --tagger {kind}")
    if column not in ("upos", "xpos"):
        raise TaggersError(f"unknown column {column}; choose upos or xpos")
    if kind == "crf":
        from taggers.training.train_crf import CrfTraining

    given = {"train": _listed(train), "dev": [] if dev is None else [dev], "silver": list(silver)}
    sources = {
        role: [_rereadable(s, encoding, role) for s in of_role] for role, of_role in given.items()
    }
    mapping = read_tag_map(tag_map) if tag_map else {}
    reading: dict[str, Any] = {"column": column, "tag_map": mapping, "encoding": encoding}
    training, held = _treebanks(sources, **reading)
    sums = {role: run_folder.checksums(of_role, role) for role, of_role in sources.items()}
    sums["silver"] += teacher.names if teacher else []
    sums["starting model"] = [checksum(locate(start))] if start else []
    sums |= {"dictionary": [checksum(dictionary)]} if dictionary else {}
    learnt = overlap.hashes(training)
    seen = overlap.proportion_seen(learnt, held)
    if dev is not None:
        overlap.warn(seen, "dev", "this run")
    listed = read_dictionary(dictionary) if dictionary else None
    dev_name = "training" if seen > 0.9 else "dev"
    data = Data(training, held, sources["silver"], listed, fingerprint(sums, reading), dev_name)

    job: Any
    if kind == "crf":
        earlier = {} if overwrite else run_folder.saved_config(Path(out))
        job = CrfTraining.of(data, changes, analysers, seed, start, teacher, earlier)
    else:
        job = train_classic.ClassicTraining(
            kind, data, train_classic.settings_for(kind, changes, analysers)
        )
    inputs = [
        config,
        tag_map,
        dictionary,
        *(s for of_role in sources.values() for s in of_role),
        *job.inputs,
    ]
    inputs += model_files(start) if start else []
    resolved = {"tagger": kind, "retag": retag, **_as_dict(job.settings), "reading": reading}
    run = run_folder.Run(
        Path(out),
        run_folder.plain(resolved),
        sums,
        job.rank_count,
        [ownership.CONFIG, ownership.SCORES, *(_RETAGGED_FILES if retag else job.files)],
        [path for path in inputs if isinstance(path, str | Path)],
        overwrite,
    )
    if teacher:
        run.is_same_silver = lambda old: old[len(silver) :] == teacher.checksums()
    return _carry_out(run.plan(), job, data, retag, {"sentences": overlap.packed(learnt)})


_RETAGGED_FILES = [*ownership.FOLDER_MODEL_FILES, ownership.RULES, *ownership.part_files("base")]


def _carry_out(
    plan: run_folder.Plan, job: Any, data: Data, retag: bool, notes: dict[str, Any]
) -> dict[str, float]:
    if plan.is_finished:
        return plan.scores()
    try:
        job.begin(lambda: plan.begin(notes))
        home = plan.place / PARTS / "base" if retag else plan.place
        home.mkdir(parents=True, exist_ok=True)
        scores = job.run(home)
    except (TaggersError, OSError):
        plan.abandon_if_empty()
        raise
    if not scores:  # only the first rank reports
        return {}
    scores = add_retagger(plan.place, data.dev) if retag else scores
    plan.finish(scores)
    log.info(
        "%s: Words %.2f, tags %.2f. The model is in %s",
        "dev" if data.dev_name == "dev" else "on the training data, which flatters it",
        *(scores["Words"], scores["Tags"], plan.run.folder),
    )
    return scores


def _treebanks(
    sources: dict[str, list[Source]], column: str, tag_map: dict[str, str], encoding: str | None
) -> tuple[Iterable[Sentence], list[Sentence]]:
    """Reading it all now finds its errors before any work is done."""
    whole = Treebank(sources["train"], encoding, column, tag_map)
    unknown = mistyped_tags(whole)
    whole = Treebank(sources["train"], encoding, column, tag_map, unknown=unknown)
    if sources["dev"]:
        return whole, list(Treebank(sources["dev"], encoding, column, tag_map, "dev", unknown))
    training, held = hold_out(whole)
    return training, list(held)


def _as_dict(settings: Any) -> dict[str, Any]:
    """Unlike `dataclasses.asdict`, it does not copy the caller's own objects."""
    return {n: _as_dict(v) if is_dataclass(v) else v for n, v in vars(settings).items()}


def _listed(train: Any) -> list[Source]:
    """A list of Sentences is one source, and any other list is several."""
    several = isinstance(train, list | tuple) and train and not isinstance(train[0], Sentence)
    return list(train) if several else [train]


def _read(config: StrPath | None) -> Mapping[str, Any]:
    return run_folder.read_config(config) if config else {}


def _rereadable(source: Source, encoding: str | None, role: str) -> Source:
    """Training reads its data several times, which a pipe or an iterator does not allow."""
    is_pipe = isinstance(source, str | Path) and (source == "-" or Path(source).is_fifo())
    if is_pipe:
        return list(Treebank([source], encoding, role=role))
    return list(source) if hasattr(source, "__next__") else source
