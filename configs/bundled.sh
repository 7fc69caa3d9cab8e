#!/bin/bash
# Rebuild a bundled model: configs/bundled.sh he|ar
# TAGGERS_DATA holds treebanks/ and raw/. Every step resumes, so it is safe to run this again.
set -euo pipefail

language=${1:?give he or ar}
runs=${TAGGERS_RUNS:-runs}/bundled-$language
raw=${TAGGERS_DATA:?set TAGGERS_DATA}/raw

treebank() {
    dev=$TAGGERS_DATA/treebanks/$1/$1-ud-dev.conllu
    data=(--train "$TAGGERS_DATA/treebanks/$1/$1-ud-train.conllu" --dev "$dev")
}

if [ "$language" = he ]; then
    treebank he_htb
    taggers train "${data[@]}" --config configs/teacher.yaml --analyser hspell --out "$runs/encoder"
    taggers train "${data[@]}" --tagger hmm --analyser hspell --out "$runs/hmm"
    [ -e "$runs/teacher/model.json" ] ||
        taggers combine -m "$runs/encoder" -m "$runs/hmm" --dev "$dev" --out "$runs/teacher"
    text=(--raw "$raw/he_news.txt.xz" "$raw/he_wikipedia.txt.xz" --words 763790)
else
    treebank ar_padt
    taggers train "${data[@]}" --config configs/teacher.yaml --analyser buckwalter --out "$runs/teacher" \
        --trainer.max_epochs -1 --trainer.max_steps 1100
    text=(--raw "$raw/ar_news.txt.xz" "$raw/ar_wikipedia.txt.xz" --words 663229)
fi

taggers distil -m "$runs/teacher" --int8 "${text[@]}" "${data[@]}" --config configs/student.yaml --out "$runs/student"
taggers export -m "$runs/student" -o "taggers/models/$language.taggers"
