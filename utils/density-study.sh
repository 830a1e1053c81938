#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The study in doc/studies/density.md. usage: density-study.sh FOLDER
set -euo pipefail
dmimo=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../dmimo
folder=${1:?give a folder for the results}
mkdir -p -- "$folder"
store=$folder/density.db
common=(--vary "cooperate=true,false" --set side=2000 --set placement=random --set fading=true
    --set packets=2)

"$dmimo" campaign run "$store" field --runs 40 --vary nodes=50,100,150,200,300,500,1000,2000 \
    "${common[@]}"
for key in reached meanDelayS radiatedPerArrivalJ; do
    "$dmimo" campaign plot "$store" --x nodes --y $key --log-x --out "$folder/density-$key.png"
done
"$dmimo" campaign csv "$store" --means >"$folder/density.csv"

# Symbols that are ten times as long, at a tenth of the power: one radio reaches as far.
"$dmimo" campaign run "$folder/slow.db" field --runs 40 --set nodes=300 "${common[@]}" \
    --vary ns3::dmimo::BfskMode::DiversityChannels=4,40 \
    --set ns3::dmimo::BfskMode::SymbolRateHz=250e3 --set ns3::dmimo::PhasorPhy::TxPowerDbm=6
"$dmimo" campaign csv "$folder/slow.db" --means >"$folder/density-slow.csv"
