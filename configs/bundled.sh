#!/bin/bash
# Rebuild a bundled model: configs/bundled.sh he|ar
# TAGGERS_DATA holds treebanks/ and raw/. Every step resumes, so it is safe to run this again.
set -euo pipefail

language=${1:?give he or ar}
runs=${TAGGERS_RUNS:-runs}/bundled-$language
raw=${TAGGERS_DATA:?set TAGGERS_DATA}/raw

case $language in
    he) treebank=he_htb analyser=hspell ;;
    *) treebank=ar_padt analyser=buckwalter ;;
esac
dev=$TAGGERS_DATA/treebanks/$treebank/$treebank-ud-dev.conllu
data=(--train "$TAGGERS_DATA/treebanks/$treebank/$treebank-ud-train.conllu" --dev "$dev")

taggers train "${data[@]}" --tagger hmm --analyser $analyser --out "$runs/hmm"

# with_hmm MODEL OUT
with_hmm() {
    [ -e "$2/model.json" ] || taggers combine -m "$1" -m "$runs/hmm" --dev "$dev" --out "$2"
}

if [ "$language" = he ]; then
    taggers train "${data[@]}" --config configs/teacher.yaml --analyser $analyser --out "$runs/encoder"
    with_hmm "$runs/encoder" "$runs/teacher"
    text=(--raw "$raw"/he_{news,wikipedia}.txt.xz --words 763790)
    more_text=(--raw "$raw"/he_{news,wikipedia,abstracts,law_summaries,knesset}.txt.xz)
else
    taggers train "${data[@]}" --config configs/teacher.yaml --analyser $analyser --out "$runs/teacher" \
        --trainer.max_epochs -1 --trainer.max_steps 1100
    text=(--raw "$raw"/ar_{news,wikipedia}.txt.xz --words 663229)
    more_text=(--raw "$raw"/ar_{news,wikipedia}.txt.xz --words 2000000)
fi

taggers distil -m "$runs/teacher" --int8 "${text[@]}" "${data[@]}" --config configs/student.yaml --out "$runs/student"
[ -e "$runs/first.taggers" ] || taggers export -m "$runs/student" -o "$runs/first.taggers"

# With the HMM, the first student is nearly as good as its teacher, and quick enough for more text.
with_hmm "$runs/first.taggers" "$runs/teacher-again"
taggers distil -m "$runs/teacher-again" --from "$runs/first.taggers" "${more_text[@]}" "${data[@]}" \
    --config configs/student-again.yaml --out "$runs/student-again"
taggers export -m "$runs/student-again" -o "taggers/models/$language.taggers"
