# SPDX-License-Identifier: GPL-2.0-or-later
"""dmimo-node under Linux's own programs, under faults, and with bad settings."""

import json
import os
import signal
import statistics
import subprocess
from pathlib import Path

from lab_test import BUILD, LabTest, main, wait_for

QUICK = ("--turnaround=8ms", "--ns3::dmimo::CascadeMac::RetryLimit=15")


class Node(LabTest):
    def test_ping_and_iperf3_and_the_status_line(self):
        near = self.lab.add(*QUICK, usrp="ppm=1,oscillator=ocxo")
        far = self.lab.add(*QUICK, usrp="ppm=-2,oscillator=ocxo,x_m=30")
        near.reach(far)
        self.assertEqual(len(near.ping(far, 2, 1472)), 2)
        self.assertAlmostEqual(statistics.median(far.means("offsetHz")), 3e-6 * 915e6, delta=30)
        # 0 dBm less 6 dB of backoff and 84.3 dB of loss, over -113 dBm of noise.
        self.assertAlmostEqual(statistics.median(far.means("snrDb")), 22.7, delta=1)
        server = far.start("iperf3", "-s", "-1", "--forceflush")
        server.stdout.readline()
        result = json.loads(near.run("iperf3", "-c", far.address, "-u", "-b", "10k", "-l", "400",
                                     "-k", "5", "-J"))["end"]["sum"]
        self.assertEqual((result["packets"], result["lost_packets"]), (5, 0))

    def test_a_node_never_delivers_its_own_frames(self):
        node = self.lab.add(*QUICK)
        node.run("ping", "-b", "-c", "4", "-i", "0.2", "-W", "0.1", "10.9.0.255")
        wait_for(lambda: node.count("bursts") + node.count("late") >= 4, "the broadcasts go out")
        self.assertEqual([node.count("frames"), node.count("packetsOut")], [0, 0])

    def test_traffic_resumes_after_each_fault_which_is_counted(self):
        near, far = self.lab.add_pair(*QUICK)
        for fault, key in (("overflow", "overflows"), ("late", "late"), ("underflow", "cut-off"),
                           ("stall", "overflows"), ("kill", "restarts"), ("unplug", "restarts")):
            with self.subTest(fault):
                before = near.count(key)
                if fault == "kill":
                    os.kill(near.usrp_pid(), signal.SIGKILL)
                else:
                    near.trigger(fault)
                if fault == "unplug":
                    wait_for(lambda: near.status()["radio"] == "down", "the radio goes")
                    near.run("ping", "-c", "1", "-W", "0.1", far.address)
                    wait_for(lambda: near.count("radio-off"), "the lost frame is counted")
                    (self.lab.folder / "1.unplug").unlink()
                elif fault != "kill":
                    wait_for(lambda: not (self.lab.folder / f"1.{fault}").exists(), "it is taken")
                self.assertEqual(len(near.ping(far, 1)), 1)
                wait_for(lambda: near.count(key) > before, "the fault is counted")

    def test_overload_is_dropped_from_a_bounded_queue(self):
        node = self.lab.add(*QUICK)
        node.run("ping", "-b", "-c", "3000", "-i", "0.001", "-l", "3000", "-W", "0.1", "-s", "1400",
                 "10.9.0.255")
        wait_for(lambda: node.count("queue-full") > 200, "packets are dropped")
        status = node.status()
        gone = sum(int(status.get(key, 0)) for key in ("queue-full", "bursts", "late", "cut-off"))
        self.assertLessEqual(int(status["packetsIn"]) - gone, 103)

    def test_ctrl_c_leaves_nothing(self):
        node = self.lab.add()
        child = node.usrp_pid()
        node.process.send_signal(signal.SIGINT)
        self.assertEqual(node.process.wait(60), 0)
        self.assertFalse(Path(f"/proc/{child}").exists())
        self.assertNotIn("dmimo0", node.run("ip", "link"))

    def run_node(self, *flags, prefix=()):
        return subprocess.run([*prefix, BUILD / "dmimo-node", "--duration=1s", *flags], text=True,
                              capture_output=True, timeout=120)

    def test_an_existing_tap_needs_no_privilege(self):
        radio = f"--usrp=type=virtual,air={self.lab.folder}"
        plain = ("setpriv", "--bounding-set=-all", "--inh-caps=-all")
        refused = self.run_node(radio, "--tap=mine", prefix=plain)
        self.assertEqual(refused.returncode, 2)
        self.assertRegex(refused.stderr, "CAP_NET_ADMIN.*ip tuntap add dev mine")
        subprocess.run(["ip", "tuntap", "add", "dev", "mine", "mode", "tap", "user", "0"],
                       check=True)
        self.assertEqual(self.run_node(radio, "--tap=mine", prefix=plain).returncode, 0)

    def test_what_cannot_work_is_refused_in_one_line(self):
        virtual = f"--usrp=type=virtual,air={self.lab.folder}"
        two = ("--mac=beamform", "--secondCarrierHz=960e6")
        for flags, cause in (((), "--usrp"), (("--usrp=addr=10.0.0.1",), "type="),
                             (("--usrp=type=b200", "--txGainDb=5"), "--carrierHz"),
                             (("--usrp=type=b200", "--carrierHz=915e6"), "--txGainDb"),
                             (("--usrp=type=virtual,\ttype=b200",), "--carrierHz"),
                             ((virtual, "--role=sink"), "--role"), ((virtual, "--tap=a/b"), "name"),
                             ((virtual, "--mac=dbs", "--role=user"), "--secondCarrierHz"),
                             ((virtual + ",x=1",), "no argument x="),
                             ((virtual + ",ppm=lots",), "ppm="),
                             ((virtual, "--symbolRateHz=2.75e6"), "nearest rate is 11111111"),
                             ((virtual, "--carrierHz=2.4e9"), "tuned to 2200"),
                             ((virtual, "--txGainDb=40"), "0 to 31.5"),
                             ((virtual, *two), "one channel"),
                             ((virtual + ",channels=2,shared_lo=1", *two), "share an LO")):
            with self.subTest(flags):
                result = self.run_node(*flags, "--duration=60s")
                self.assertEqual(result.returncode, 2)
                self.assertIn(cause, result.stderr.splitlines()[-1])


if __name__ == "__main__":
    main()
