"""Build a combination from finished taggers."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from taggers.classic.retagger import Rule
from taggers.combine.ballots import collect, part_of
from taggers.combine.combiner import Combiner
from taggers.combine.outside import OutsideMember
from taggers.combine.voting import STRATEGIES, Case, Voter, cross_validate
from taggers.errors import TaggersError
from taggers.formats.treebank import Source, Treebank, read_treebank
from taggers.models.folders import include, save_folder, with_rules
from taggers.models.loading import locate, model_files, open_model
from taggers.pipeline.protocol import Labeller, Model
from taggers.pipeline.saved import MODEL_JSON
from taggers.support.files import StrPath, write_json, write_text
from taggers.training import overlap, ownership, run_folder
from taggers.training.retagging import HeldOut

log = logging.getLogger(__name__)


def combine_models(
    models: Sequence[StrPath],
    dev: Source,
    out: StrPath,
    *,
    strategy: str | None = None,
    backoff: str | None = None,
    members: Mapping[str, StrPath] | None = None,
    retag: bool = False,
    overwrite: bool = False,
) -> dict[str, float]:
    """Combine taggers by voting, as `taggers combine` does.

    Args:
        models: The members. The first gives the lemmas.
        dev: A treebank that none of them trained on.
        out: The folder to save the combination in.
        strategy: `"agreement"`, `"majority"`, `"confident"` or `"weighted"`. By default, the best.
        backoff: The member that decides when there is no majority.
        members: By name, other tools' CoNLL-U output for the text of `dev`.
        retag: Whether first to learn rules that fix each member's errors.
        overwrite: Whether to replace a model in `out`, once the new one is whole.

    Returns:
        Each strategy's cross-validated token accuracy on dev.

    Example:
        >>> import taggers
        >>> _ = taggers.train("data/he.conllu", "runs/hmm", tagger="hmm")
        >>> sorted(taggers.combine_models(["he", "runs/hmm"], "data/he.conllu", "runs/both"))
        ['agreement', 'confident', 'majority', 'weighted']
    """
    folder = Path(out)
    members = members or {}
    names = [*map(str, models), *members]
    if not models or len(names) < 2:
        raise TaggersError("a combination needs two members, one of them ours; add -m MODEL")
    if strategy not in (None, *STRATEGIES):
        raise TaggersError(f"unknown strategy {strategy}; choose from {', '.join(STRATEGIES)}")
    if backoff is not None and backoff not in names:
        raise TaggersError(f"{backoff} is not a member; give --backoff one of {', '.join(names)}")
    paths = [locate(model) for model in models]
    treebank = dev if isinstance(dev, Treebank) else Treebank([dev], role="dev")
    files = [ownership.SCORES, *ownership.FOLDER_MODEL_FILES]
    files += [ownership.RULES] if retag or members else []
    files += [pattern for at in range(len(paths)) for pattern in ownership.part_files(str(at))]
    inputs: list[StrPath] = [file for model in models for file in model_files(model)]
    inputs += [
        path for path in [*treebank.sources, *members.values()] if isinstance(path, str | Path)
    ]
    ownership.refuse_clashes(folder, files, inputs, replaces=True)
    if not overwrite and any(
        p.suffix == ".ckpt" or p.name == MODEL_JSON for p in ownership.owned(folder)
    ):
        raise TaggersError(
            f"{out}: this already holds a model; choose another --out, or add --overwrite"
        )

    sentences = list(treebank)
    for model in models:
        overlap.check_model(model, sentences, run_folder.checksums(treebank.sources, "dev"), "dev")
    opened = [open_model(model, members=members) for model in models]
    conventions = opened[0].conventions
    held = HeldOut.of(sentences, conventions.normaliser)
    labellers = [model.labeller for model in opened]
    labellers += [
        OutsideMember(name, read_treebank(file), conventions.normaliser)
        for name, file in members.items()
    ]
    # An outside member always gets rules, which bridge its tagset.
    rules = [
        held.rules_for(labeller) if retag or at >= len(opened) else []
        for at, labeller in enumerate(labellers)
    ]
    labellers = list(map(with_rules, labellers, rules))
    cases = cases_of(labellers, held)
    fallback = None if backoff is None else names.index(backoff)
    accuracies = cross_validate(cases, fallback)
    strategy = strategy or (
        "majority" if backoff else max(reversed(STRATEGIES), key=accuracies.__getitem__)
    )
    voter = Voter.learn(cases, strategy, fallback)
    log.info("token accuracy by cross-validation on dev: %s; using %s", accuracies, strategy)

    ownership.discard_staging(folder)
    place = folder / ownership.STAGING
    try:
        ownership.claim(place, files, {})
        _save(place, names, paths, rules, Model(Combiner(labellers, voter), conventions), voter)
        write_json(place / ownership.SCORES, accuracies)
        ownership.settle(place)
        ownership.promote_staging(folder)
    finally:
        ownership.discard_staging(folder)
    return accuracies


def _save(
    folder: Path,
    names: list[str],
    paths: list[Path],
    rules: list[list[Rule]],
    model: Model,
    voter: Voter,
) -> None:
    members = []
    lines = []
    for at, (name, own_rules) in enumerate(zip(names, rules, strict=True)):
        is_ours = at < len(paths)
        name = Path(name).name if is_ours else name
        part = include(paths[at], folder, str(at)) if is_ours else ""
        members.append({"name": name, "model": part, "rules": own_rules})
        lines += [f"{name}: {rule}\n" for rule in own_rules]
    if lines:
        write_text(folder / ownership.RULES, "".join(lines))
    save_folder(folder, "combination", model, {"members": members, "voter": asdict(voter)})


def cases_of(labellers: Sequence[Labeller], held: HeldOut) -> list[Case]:
    collected = (ballots for batch in held.batches() for _, ballots in collect(labellers, batch))
    return [
        (ballot, part_of(gold, ballot.start, ballot.end))
        for ballots, gold in zip(collected, held.gold, strict=True)
        if gold
        for ballot in ballots
    ]
