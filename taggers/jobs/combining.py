"""Build a combination from finished taggers."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from taggers.combine.ballots import collect, part_of
from taggers.combine.combiner import Combiner
from taggers.combine.outside import OutsideMember
from taggers.combine.voting import STRATEGIES, Case, Voter, cross_validate
from taggers.errors import TaggersError
from taggers.files import StrPath, write_json, write_text
from taggers.formats.treebank import Source, Treebank, read_treebank
from taggers.jobs import run_folder
from taggers.jobs.retagging import HeldOut
from taggers.models.folders import include, save_folder, with_rules
from taggers.models.loading import locate, open_model
from taggers.pipeline.protocol import Labeller, Model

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
    """Save a combination in `out`, and return each strategy's cross-validated accuracy on dev.

    No model may have trained on `dev`. `members` names other tools' CoNLL-U output for its text.
    """
    folder, members = Path(out), members or {}
    names = [*map(str, models), *members]
    if not models or len(names) < 2:
        raise TaggersError("a combination needs two members, one of them ours; add -m MODEL")
    if strategy not in (None, *STRATEGIES):
        raise TaggersError(f"unknown strategy {strategy}; choose from {', '.join(STRATEGIES)}")
    if backoff is not None and backoff not in names:
        raise TaggersError(f"{backoff} is not a member; give --backoff one of {', '.join(names)}")
    paths = [locate(model) for model in models]
    if any(
        folder.resolve() in path.resolve().parents
        or path.parent.resolve() / "parts" in folder.resolve().parents
        for path in paths
    ):
        raise TaggersError(f"{out}: a member is in this folder; choose another --out")
    if not overwrite and any((folder / name).exists() for name in run_folder.MODELS):
        raise TaggersError(
            f"{out}: this already holds a model; choose another --out, or add --overwrite"
        )

    opened = [open_model(model, members=members) for model in models]
    conventions = opened[0].conventions
    held = HeldOut.of(dev if isinstance(dev, Treebank) else Treebank([dev]), conventions.normaliser)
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
    cases, fallback = cases_of(labellers, held), None if backoff is None else names.index(backoff)
    accuracies = cross_validate(cases, fallback)
    strategy = strategy or (
        "majority" if backoff else max(reversed(STRATEGIES), key=accuracies.__getitem__)
    )
    voter = Voter.learn(cases, strategy, fallback)
    log.info("token accuracy by cross-validation on dev: %s; using %s", accuracies, strategy)

    run_folder.clear(folder)
    saved = [
        {"name": Path(names[at]).name, "model": include(path, folder, str(at))}
        for at, path in enumerate(paths)
    ]
    saved += [{"name": name, "model": ""} for name in members]
    if any(rules):
        write_text(
            folder / "rules.txt",
            "".join(
                f"{m['name']}: {rule}\n"
                for m, own in zip(saved, rules, strict=True)
                for rule in own
            ),
        )
    contents = {
        "members": [{**member, "rules": own} for member, own in zip(saved, rules, strict=True)],
        "voter": asdict(voter),
    }
    save_folder(folder, "combination", Model(Combiner(labellers, voter), conventions), contents)
    write_json(folder / run_folder.SCORES, accuracies)
    return accuracies


def cases_of(labellers: Sequence[Labeller], held: HeldOut) -> list[Case]:
    collected = (ballots for batch in held.batches() for _, ballots in collect(labellers, batch))
    return [
        (ballot, part_of(gold, ballot.start, ballot.end))
        for ballots, gold in zip(collected, held.gold, strict=True)
        if gold
        for ballot in ballots
    ]
