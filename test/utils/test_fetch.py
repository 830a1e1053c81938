# SPDX-License-Identifier: GPL-2.0-or-later
"""A project that fetches dmimo from git. It compiles the library again, so only CI runs it."""

import shutil
import unittest

from test_install import OutsideTest, read_blocks
from test_tools import ROOT


class Fetched(OutsideTest):
    def test_fetch_content_builds_it_without_the_optional_libraries(self):
        origin = self.folder / "origin"
        for folder in ("model", "helper", "hw-bridge", "utils"):
            shutil.copytree(ROOT / folder, origin / folder)
        shutil.copy(ROOT / "CMakeLists.txt", origin)
        for command in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "A copy"]):
            self.call("git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test",
                      "-c", "commit.gpgsign=false", *command)
        fetch = read_blocks("doc/start/usage.md", "cmake")[0]
        fetch = fetch.replace("URL_OF_DMIMO", origin.as_uri())
        project = read_blocks("doc/start/tutorial.md", "cmake")[0]
        self.configure("-DDMIMO_WAVEFORM=OFF", "-DDMIMO_WERROR=ON", "-DCMAKE_UNITY_BUILD=ON",
                       "-DCMAKE_UNITY_BUILD_BATCH_SIZE=70",
                       project=project.replace("find_package(dmimo REQUIRED)\n", fetch))
        self.build("extending/mac.md")
        self.assertEqual(self.call("build/chain"), "114 bytes arrived\n")
        self.assertIn("CMAKE_BUILD_TYPE:STRING=\n",
                      (self.folder / "build/CMakeCache.txt").read_text())


if __name__ == "__main__":
    unittest.main()
