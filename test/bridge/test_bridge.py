# SPDX-License-Identifier: GPL-2.0-or-later
"""The examples of the bridge, the self-test, and UHD's own programs on the virtual USRP."""

import array
import cmath
import json
import math
import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from lab_test import BUILD, LabTest, main

UHD_EXAMPLES = Path("/usr/libexec/uhd/examples")
WITH_MODULE = {**os.environ, "UHD_MODULE_PATH": str(BUILD / "uhd-modules")}


def run(*command, env=None):
    return subprocess.run(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          timeout=600, env=env).stdout


class Bridge(LabTest):
    def radio(self, more):
        return f"type=virtual,air={self.lab.folder},{more}"

    def test_a_host_reaches_a_simulated_node(self):
        output = run(BUILD / "examples/dmimo-bridge", f"--out={self.lab.folder}", "--duration=2s",
                     "--bytes=8000", "--turnaround=8ms")
        self.assertIn("Results", output)
        result = json.loads((self.lab.folder / "summary.json").read_text())
        self.assertEqual((result["delivered"], result["tcpBytes"]), (result["sent"], 8000))
        self.assertEqual(result["tcpReceivedChecksum"], result["tcpSentChecksum"])

    def test_a_script_gives_two_of_its_nodes_usrps(self):
        output = run(BUILD / "examples/dmimo-usrp-hello", f"--air={self.lab.folder}")
        self.assertGreaterEqual(int(re.search(r"(\d+) packets crossed", output)[1]), 5)

    def test_the_self_test_finds_offset_and_snr(self):
        output = run(BUILD / "dmimo-selftest", "--frames=40",
                     "--usrp=" + self.radio("serial=a,ppm=1.5,oscillator=ocxo"),
                     "--secondUsrp=" + self.radio("serial=b,ppm=-1,oscillator=ocxo,x_m=30"))
        found = re.findall(r"snrDb=(\S+).*offsetPpm=(\S+)\n.* 20ms=([\d.]+)", output)
        for (snr_db, ppm, phase_deg), sign in zip(found, (1, -1), strict=True):
            self.assertAlmostEqual(float(snr_db), 22.7, delta=1)
            self.assertAlmostEqual(float(ppm), 2.5 * sign, delta=0.02)
            self.assertLess(float(phase_deg), 3)
        self.assertIn("Recommended: --turnaround=", output)

    @unittest.skipUnless(shutil.which("uhd_usrp_probe") and UHD_EXAMPLES.exists(), "no uhd-host")
    def test_uhds_own_programs(self):
        radio = ("--args", self.radio("serial=a,oscillator=stable,ppm=0"))
        self.assertIn("Freq range: 68.750 to 2200.000", run("uhd_usrp_probe", *radio,
                                                            env=WITH_MODULE))
        for rtt, line in (("0.08", r"ACKs received: +[3-5]/5"), ("0", r"Late packets: +5")):
            self.assertRegex(run(UHD_EXAMPLES / "latency_test", *radio, "--nruns=5", "--rate=1e6",
                                 f"--rtt={rtt}", env=WITH_MODULE), line)

        # A tone from another process, with its loss and the oscillators' difference.
        tuning = ("--rate=1e6", "--freq=1e9", "--gain=10")
        sender = self.lab.spawn(["env", f"UHD_MODULE_PATH={BUILD}/uhd-modules",
                                 UHD_EXAMPLES / "tx_waveforms", *radio, *tuning, "--ampl=0.5",
                                 "--wave-type=SINE", "--wave-freq=125e3"])
        while "Press Ctrl" not in (line := sender.stdout.readline()):
            self.assertTrue(line)
        file = self.lab.folder / "heard"
        run(UHD_EXAMPLES / "rx_samples_to_file", *tuning, "--type=float", "--nsamps=4000",
            "--args", self.radio("serial=b,oscillator=stable,ppm=3,x_m=10,dc=0"), "--setup=0.3",
            f"--file={file}", env=WITH_MODULE)
        parts = array.array("f", file.read_bytes())
        heard = [complex(i, q) for i, q in zip(parts[::2], parts[1::2])]
        rotation = sum(b * a.conjugate() for a, b in zip(heard, heard[8:])) / (len(heard) - 8)
        self.assertAlmostEqual(cmath.phase(rotation) / 8 / math.tau * 1e6, -3000, delta=30)
        self.assertAlmostEqual(10 * math.log10(abs(rotation)), -6.02 - 70 + 20, delta=0.3)


if __name__ == "__main__":
    main()
