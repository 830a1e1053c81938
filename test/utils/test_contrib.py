# SPDX-License-Identifier: GPL-2.0-or-later
"""That dmimo in contrib/ skips itself when it cannot be built, and lets ns-3 go on."""

import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# What dmimo's CMake files use of an ns-3 source tree before they add a target.
TREE = """
cmake_minimum_required(VERSION 3.20)
project(ns3 NONE)
set(NS3_VER 3.48)
set(HIGHLIGHTED_STATUS STATUS)
function(build_lib)
  message(FATAL_ERROR "The module was not skipped")
endfunction()
add_subdirectory(contrib/${FOLDER})
"""


class Contrib(unittest.TestCase):
    def configure(self, folder: str, *options: str) -> str:
        with tempfile.TemporaryDirectory() as tree:
            Path(tree, "CMakeLists.txt").write_text(TREE)
            Path(tree, "contrib").mkdir()
            Path(tree, "contrib", folder).symlink_to(ROOT)
            done = subprocess.run(["cmake", "-S", tree, "-B", f"{tree}/build", "-G", "Ninja",
                                   f"-DFOLDER={folder}", *options], capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def test_every_missing_dependency_is_named(self) -> None:
        output = self.configure("dmimo", "-DCMAKE_DISABLE_FIND_PACKAGE_GSL=ON",
                                "-DCMAKE_DISABLE_FIND_PACKAGE_LibArchive=ON")
        self.assertRegex(output, "Skipping contrib/dmimo: .*libgsl-dev.*libarchive-dev")

    def test_a_folder_of_another_name_is_skipped(self) -> None:
        self.assertRegex(self.configure("dmimo-main"),
                         "Skipping contrib/dmimo-main: .*renamed to dmimo")


if __name__ == "__main__":
    unittest.main()
