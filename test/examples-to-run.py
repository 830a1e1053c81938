# SPDX-License-Identifier: GPL-2.0-or-later
"""The examples that ns-3's test.py runs: (command, run it, run it under valgrind)."""

cpp_examples = [
    ("dmimo-cascade --packets=20", "True", "True"),
    ("dmimo-ping-pong --packets=20", "True", "True"),
    ("dmimo-beamform --cycles=100", "True", "True"),
    ("dmimo-relay --cycles=100", "True", "True"),
    ("dmimo-three-hops --packets=10", "True", "True"),
    ("dmimo-dbs --subcarriers=72 --snrDb=5 --nodes=3 --duration=20ms", "True", "False"),
    ("dmimo-zero-feedback --bits=500 --packets=3", "True", "False"),
    ("dmimo-field --nodes=100", "True", "True"),
    ("dmimo-allan", "True", "False"),
    ("dmimo-hello", "True", "True"),
]
python_examples = []
