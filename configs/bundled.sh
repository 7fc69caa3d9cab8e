#!/bin/bash
# Rebuild a bundled model: configs/bundled.sh he|he-iahlt|ar
# TAGGERS_DATA holds treebanks/, lexicons/, names/ and raw/. Every step resumes, so it is safe to
# run this again.
set -euo pipefail

name=${1:?give he, he-iahlt or ar}
runs=${TAGGERS_RUNS:-runs}/bundled-$name
shared=${TAGGERS_DATA:?set TAGGERS_DATA}
data=$runs/data

# export_once RUN FILE
export_once() {
    [ -e "$2" ] || taggers export -m "$1" -o "$2"
}

arabic() {
    [ -e "$data/lexicon.conllu" ] || python -m recipes.arabic "$shared" "$data"
    local common=(--dev "$data/dev.conllu" --train "$data"/{train,generated}.conllu)
    local partly_labelled=("$data"/{names,tarc,lexicon}.conllu)

    taggers train "${common[@]}" --silver "${partly_labelled[@]}" --dictionary "$data/dictionary.tsv" \
        --config configs/student.yaml --trainer.max_epochs 4 --data.batch_characters 4000 --out "$runs/teacher"
    export_once "$runs/teacher" "$runs/teacher.taggers"
    python -m recipes.arabic "$shared" "$data" --label "$runs/teacher.taggers"
    taggers train "${common[@]}" --from "$runs/teacher.taggers" \
        --silver "${partly_labelled[@]}" "$data/generated-more.conllu" "$data"/labelled/*.conllu \
        --dictionary "$data/dictionary.tsv" --config configs/student-again.yaml --trainer.max_epochs 2 \
        --out "$runs/student"
}

arabic
taggers export -m "$runs/student" -o "taggers/models/$name.taggers"
