#!/bin/bash
# Rebuild a bundled model, from a git checkout: configs/bundled.sh he|he-iahlt|ar
# TAGGERS_DATA holds treebanks/, lexicons/, names/ and raw/. Every step resumes, so it is safe to
# run this again.
set -euo pipefail

name=${1:?give he, he-iahlt or ar}
runs=${TAGGERS_RUNS:-runs}/bundled-$name
shared=${TAGGERS_DATA:?set TAGGERS_DATA}
data=$runs/data
final=$runs/student
common=(--dev "$data/dev.conllu" --train "$data"/{train,generated}.conllu --dictionary "$data/dictionary.tsv")
mkdir -p "$data"

# Release 0.1's models were distilled from XLM-R on two million words each, which a CPU cannot
# afford to do often. Their own recipe is this file at that commit.
release_one() {
    git show "9081ecc5b64f66707be29e0faa7ce8c30265405d:taggers/models/$name.taggers" > "$runs/release-one.taggers"
}

# with_hmm MODEL OUT TRAINING_ARGUMENTS...: a network and an HMM make different errors, so both vote.
with_hmm() {
    taggers train "${@:3}" --tagger hmm --analyser hspell --out "$2-hmm"
    [ -e "$2/model.json" ] || taggers combine -m "$1" -m "$2-hmm" --dev "$data/dev.conllu" --out "$2"
}

hebrew() {
    [ -e "$data/generated-more.conllu" ] || python -m recipes.hebrew he "$shared" "$data"
    release_one
    python -m recipes.hebrew he "$shared" "$data" --label "$runs/release-one.taggers"
    [ -e "$data/start.taggers" ] ||
        python -m recipes.hebrew he "$shared" "$data" --strip "$runs/release-one.taggers"
    taggers train "${common[@]}" --train "$data/symbol.conllu" --from "$data/start.taggers" \
        --silver "$data/generated-more.conllu" "$data"/labelled/*.conllu --config student-again \
        --new-labels --data.batch_characters 6000 --out "$runs/first"
    # That teacher knows little speech, so the student labels the everyday text again.
    python -m recipes.hebrew he "$shared" "$data" --label "$runs/first" --again --only he_tatoeba he_heq
    taggers train --train "$data/train.conllu" --dev "$data/dev.conllu" \
        --dictionary "$data/dictionary.tsv" --from "$runs/first/best.taggers" \
        --silver "$data/generated-more.conllu" "$data"/labelled-again/*.conllu --config student-again \
        --data.batch_characters 4000 --data.gold_repeats 2 --optim.lr 0.002 --trainer.max_epochs 1 \
        --out "$runs/student"
    # Dev is news, on which that round gains nothing, so its last weights are taken and not its best.
    taggers export -m "$runs/student/last.ckpt" -o "$runs/last.taggers"
    python -m recipes.hebrew he "$shared" "$data" --calibrate "$runs/last.taggers"
    final=$data/calibrated.taggers
}

# The first student and an HMM label more text for a second round.
hebrew_iahlt() {
    [ -e "$data/generated-more.conllu" ] || python -m recipes.hebrew he-iahlt "$shared" "$data"
    [ -e "$runs/first.taggers" ] || first_iahlt_student
    with_hmm "$runs/first.taggers" "$runs/teacher-again" "${common[@]}"
    python -m recipes.hebrew he-iahlt "$shared" "$data" --label "$runs/teacher-again" --again
    taggers train "${common[@]}" --from "$runs/first.taggers" \
        --silver "$data/generated-more.conllu" "$data"/labelled-again/*.conllu \
        --config student-again --data.batch_characters 6000 --data.gold_repeats 4 \
        --optim.lr 0.002 --trainer.max_epochs 2 --out "$runs/student"
}

first_iahlt_student() {
    local gold=(
        --train "$shared"/treebanks/he_iahlt{knesset/he_iahltknesset-ud-train,wiki/he_iahltwiki-ud-dev}.conllu
        --dev "$shared/treebanks/he_iahltknesset/he_iahltknesset-ud-dev.conllu"
    )
    taggers train "${gold[@]}" --config teacher --analyser hspell --out "$runs/encoder"
    with_hmm "$runs/encoder" "$runs/teacher" "${gold[@]}"
    python -m recipes.hebrew he-iahlt "$shared" "$data" --label "$runs/teacher"
    taggers train "${common[@]}" --silver "$data/generated-more.conllu" "$data"/labelled/*.conllu \
        --config student --data.max_features 130000 --data.gold_repeats 4 --data.batch_characters 5000 \
        --out "$runs/first"
    taggers export -m "$runs/first" -o "$runs/first.taggers"
}

arabic() {
    [ -e "$data/lexicon.conllu" ] || python -m recipes.arabic "$shared" "$data"
    taggers train "${common[@]}" --silver "$data"/{names,tarc,lexicon}.conllu \
        --config student --trainer.max_epochs 4 --data.batch_characters 4000 --out "$runs/teacher"
    release_one
    python -m recipes.arabic "$shared" "$data" --label "$runs/teacher" "$runs/release-one.taggers"
    taggers train "${common[@]}" --from "$runs/teacher/best.taggers" \
        --silver "$data"/{tarc,generated-more}.conllu "$data"/labelled/*.conllu \
        --config student-again --trainer.max_epochs 2 --out "$runs/student"
}

case $name in
    he) hebrew ;;
    he-iahlt) hebrew_iahlt ;;
    ar) arabic ;;
    *) echo "give he, he-iahlt or ar" >&2 && exit 2 ;;
esac
taggers export -m "$final" -o "taggers/models/$name.taggers"
