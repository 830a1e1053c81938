# SPDX-License-Identifier: GPL-2.0-or-later
"""The examples that ns-3's test.py runs: (command, run it, run it under valgrind)."""

cpp_examples = [
    ("dmimo-cascade --packets=20", "True", "True"),
    ("dmimo-ping-pong --packets=20", "True", "True"),
    ("dmimo-hello", "True", "True"),
]
python_examples = []
