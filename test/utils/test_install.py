# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual's programs and snippets, against dmimo installed and packaged."""

import math
import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from test_examples import EXAMPLES, HAS_WAVEFORM
from test_tools import ROOT, ToolTest

BUILD = EXAMPLES.parent
HAS_USRP = (BUILD / "dmimo-usrp").exists()

# The first so many C++ blocks of each of these pages are one program. It is built against an
# installed dmimo and run without arguments, and must exit with 0.
WHOLE_PROGRAMS = {
    "start/tutorial.md": 4,
    "extending/mac.md": 2,
    "extending/steering.md": 2,
    "extending/relay-policy.md": 2,
    "extending/base-station.md": 2,
    "extending/back-end.md": 2,
    "extending/link-model.md": 2,
}

# What the other snippets take for granted.
CONTEXT = """
#include "ns3/dmimo-module.h"
#include "ns3/basic-energy-source-helper.h"
#include "ns3/core-module.h"
#include "ns3/mobility-module.h"
#include "ns3/multi-model-spectrum-channel.h"
using namespace ns3;
extern NodeContainer nodes, members, relays, users;
extern Ptr<Node> node, source, receiver, sink, gateway;
extern NetDeviceContainer devices, localLink;
extern Ptr<NetDevice> device;
extern dmimo::CascadeHelper helper;
"""


def read_blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def read_program(page):
    return "".join(read_blocks(f"doc/{page}", "cpp")[:WHOLE_PROGRAMS[page]])


class OutsideTest(ToolTest):
    def call(self, *command):
        env = {key: value for key, value in os.environ.items() if key != "LD_LIBRARY_PATH"}
        done = subprocess.run(command, cwd=self.folder, env=env, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout[-3000:] + done.stderr[-3000:])
        return done.stdout

    def configure(self, *options, project=None):
        """Sets up the tutorial's project, or another that makes `chain` of main.cc."""
        self.write("project/main.cc", "")
        self.write("project/CMakeLists.txt",
                   project or read_blocks("doc/start/tutorial.md", "cmake")[0])
        self.call("cmake", "-S", "project", "-B", "build", "-G", "Ninja", *options)

    def build(self, page):
        self.write("project/main.cc", read_program(page))
        self.call("ninja", "-C", "build", "-j", str(os.cpu_count()), "chain")


class Installed(OutsideTest):
    def test_the_manuals_programs_run_against_an_installed_tree_that_has_moved(self):
        self.call("cmake", "--install", BUILD, "--prefix", self.folder / "first")
        prefix = (self.folder / "first").rename(self.folder / "moved here")
        for path in prefix.glob("lib*/**/cmake/dmimo/*"):
            self.assertNotIn(str(ROOT), path.read_text())
        self.assertEqual({path.name for path in prefix.glob("include/ns3/*")},
                         {"dmimo-module.h", *re.findall(r'"ns3/(.+)"', (
                             prefix / "include/ns3/dmimo-module.h").read_text())})
        self.configure(f"-DCMAKE_PREFIX_PATH={prefix}")
        for page in WHOLE_PROGRAMS:
            if page == "extending/steering.md" and not HAS_USRP:
                continue
            with self.subTest(page):
                self.build(page)
                self.call("build/chain")
                shutil.copy(self.folder / "build/chain", self.folder / Path(page).stem)
        alone, together = (int(self.call("./tutorial", f"--relays={relays}").split("=")[1])
                           for relays in (1, 8))
        self.assertTrue(0 < alone < 50 and together > 150, (alone, together))

        self.assertEqual(self.call("./back-end"), "114 bytes arrived\n")
        self.assertAlmostEqual(  # over a plane earth
            float(self.call("./link-model").split("=")[1]),
            20 * math.log10(2 * math.sin(2 * math.pi * 10 * 2 / 2000 * 915e6 / 299792458)), 2)
        self.assertEqual(self.call("./base-station"), "2 packets arrived\n")
        self.assertRegex(self.call("./relay-policy"), r"reached=39 silent=[1-9]")
        self.assertEqual(self.call("./relay-policy", "--EdgePolicy::MaxSinrDb=100"),
                         "reached=39 silent=0\n")
        for back_end in ("phasor", "waveform", "usrp") if HAS_USRP else ():
            output = self.call("./steering", f"--backEnd={back_end}", f"--air={self.folder}/air")
            self.assertAlmostEqual(float(output.split("=")[1]), 20 * math.log10(3), delta=0.3)

        campaign = prefix / "bin/dmimo-campaign"
        self.call(campaign, "run", "a.db", "cascade", "--set", "packets=2", "--runs=1",
                  "--workers=1")
        self.assertEqual(len(self.call(campaign, "csv", "a.db").splitlines()), 2)

    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "no Debian tools")
    def test_the_debian_package_holds_programs_that_run(self):
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", "package")
        (package,) = self.folder.glob("package/dmimo_*.deb")
        self.assertIn("libfftw3" if HAS_WAVEFORM else "libgsl",
                      self.call("dpkg-deb", "--field", package, "Depends"))
        self.call("dpkg-deb", "--extract", package, "root")
        self.assertIn("root/usr", self.call("ldd", "root/usr/bin/dmimo-hello"))
        self.assertEqual(self.call("root/usr/bin/dmimo-hello").count("echo"), 3)
        self.configure(f"-DCMAKE_PREFIX_PATH={self.folder}/root/usr")
        self.build("extending/mac.md")
        self.assertEqual(self.call("build/chain"), "114 bytes arrived\n")
        if HAS_USRP:
            self.assertIn("--usrp", self.call("root/usr/bin/dmimo-node", "--PrintHelp"))
            self.call("unshare", "--map-root-user", "--net", "root/usr/bin/dmimo-usrp-hello")

    @unittest.skipUnless(HAS_USRP, "the manual describes a whole build")
    def test_every_other_snippet_compiles(self):
        snippets = [block for page in [ROOT / "README.md", *ROOT.glob("doc/**/*.md")]
                    for block in read_blocks(page, "cpp")[WHOLE_PROGRAMS.get(
                        f"{page.parent.name}/{page.name}", 0):]]
        self.assertGreater(len(snippets), 10)
        self.write("snippets.cc", CONTEXT + "".join(
            f"void Snippet{number}()\n{{\n{text}}}\n" for number, text in enumerate(snippets)))
        self.call("c++", "-std=c++17", "-fsyntax-only", f"-I{BUILD}/include", "snippets.cc")

    @unittest.skipUnless(HAS_USRP, "the manual describes a whole build")
    def test_the_reference_is_the_librarys(self):
        self.assertEqual(self.call(BUILD / "dmimo-reference"),
                         (ROOT / "doc/reference/attributes.md").read_text())

    def test_the_manuals_links_lead_somewhere(self):
        for page in [ROOT / "README.md", *ROOT.glob("doc/**/*.md")]:
            prose = re.sub(r"(?s)```.*?```", "", page.read_text())
            for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose):
                target = page.parent / (name or page.name)
                self.assertTrue(target.exists(), (page.name, name))
                if anchor:
                    headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", heading).replace(" ", "-")
                                           for heading in headings], page.name)


if __name__ == "__main__":
    unittest.main()
