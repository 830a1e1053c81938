# SPDX-License-Identifier: GPL-2.0-or-later
"""The launcher's set-up, against stand-ins for the system's tools, and the include check."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class ToolTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path


class Launcher(ToolTest):
    def require(self, user=0, debian="true", status=0, packages="g++ ns3 libns3-dev"):
        """Returns the exit status, and the calls of sudo and apt-get."""
        log = self.write("log", "")
        for name, body in {
            "id": f"echo {user}",
            "dpkg-query": "printf 'installed g++;config-files ns3;'; exit 1",
            "apt-get": f'echo "apt-get $*" >>"{log}"; exit {status}',
            "sudo": f'echo sudo >>"{log}"; exec "$@"',
        }.items():
            self.write(f"bin/{name}", f"#!/bin/sh\n{body}\n").chmod(0o755)
        script = f'source "$0"; is_debian_12() {{ {debian}; }}; require_packages {packages}'
        done = subprocess.run(["bash", "-euc", script, ROOT / "utils/packages.sh"],
                              env={"PATH": f"{self.folder}/bin:{os.environ['PATH']}"},
                              capture_output=True)
        return done.returncode, log.read_text().splitlines()

    def test_only_missing_packages_are_installed(self):
        status, calls = self.require()
        self.assertEqual((status, len(calls)), (0, 2))
        self.assertTrue(calls[1].endswith("recommends ns3 libns3-dev"), calls)

    def test_other_users_go_through_sudo(self):
        self.assertEqual(self.require(user=1000)[1][::2], ["sudo", "sudo"])

    def test_apt_is_left_alone_when_nothing_is_missing_or_on_other_systems(self):
        self.assertEqual(self.require(packages="g++"), (0, []))
        self.assertEqual(self.require(debian="false"), (0, []))

    def test_a_failed_install_stops_the_launcher(self):
        self.assertEqual(self.require(status=100)[0], 1)

    def test_unknown_names_are_refused_in_one_line(self):
        for arguments, hint in ((["run", "../x"], "cascade"), (["run"], "cascade"),
                                (["fly\n"], "run, campaign")):
            done = subprocess.run([ROOT / "dmimo", *arguments], capture_output=True, text=True)
            self.assertEqual((done.returncode, len(done.stderr.splitlines())), (2, 1))
            self.assertIn(hint, done.stderr)


class Readme(unittest.TestCase):
    def test_its_script_is_part_of_a_compiled_example(self):
        snippet = (ROOT / "README.md").read_text().split("```cpp\n")[1].split("// Internet")[0]
        example = (ROOT / "examples/dmimo-hello.cc").read_text()
        self.assertIn(" ".join(snippet.split()), " ".join(example.split()))


class IncludeCheck(ToolTest):
    def test_each_rule(self):
        for header in ("helper/internal/dmimo-secret.h", "model/theory/dmimo-theory.h",
                       "model/mac/common/dmimo-mac.h", "model/mac/one/dmimo-one.h",
                       "model/channel/oscillator/dmimo-oscillator.h", "model/phy/dmimo-phy.h"):
            self.write(header, "")
        for folder, line, allowed in (
                ("model/mac/two", '#include "ns3/dmimo-phy.h"', True),
                ("helper", '#include "ns3/dmimo-theory.h"', True),
                ("model/channel", '#include "ns3/dmimo-phy.h"', False),
                ("model/phy", '#include "ns3/dmimo-theory.h"', False),
                ("model/mac/two", '#include "ns3/dmimo-oscillator.h"', False),
                ("model/mac/two", "Simulator::Now();", False),
                ("model/mac/two", '#include "ns3/dmimo-mac.h"', True),
                ("model/mac/two", '#include "ns3/dmimo-one.h"', False),
                ("model/mac/common", '#include "ns3/dmimo-one.h"', False),
                ("model/algorithm", '#include "ns3/dmimo-mac.h"', False),
                ("model/algorithm", "Simulator::Now();", False),
                ("helper", '#include "ns3/dmimo-secret.h"', False),
                ("helper/internal", '#include "ns3/dmimo-secret.h"', True),
                ("model/dsp", '#include "ns3/nstime.h"', False),
                ("examples", '#include "ns3/dmimo-secret.h"', False)):
            with self.subTest(folder=folder, line=line):
                source = self.write(f"{folder}/dmimo-x.h", line)
                done = subprocess.run([sys.executable, ROOT / "utils/check_includes.py",
                                       self.folder], capture_output=True, text=True)
                source.unlink()
                self.assertEqual(done.returncode, 0 if allowed else 1)
                self.assertEqual(f"{folder}/dmimo-x.h:1:" in done.stderr, not allowed)


if __name__ == "__main__":
    unittest.main()
