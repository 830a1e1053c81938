# SPDX-License-Identifier: GPL-2.0-or-later
"""Each MAC, unchanged, between dmimo-node processes on virtual USRPs."""

import statistics
import sys

from lab_test import LabTest, main, wait_for

QUICK = ("--symbolRateHz=125e3", "--turnaround=10ms")
MESH_HOP_M = 250

RECEIVE_UDP = """
import socket
s = socket.socket(type=socket.SOCK_DGRAM)
s.bind(("", 9000))
print(flush=True)
print(s.recv(2000).decode())
"""
SEND_UDP = """
import socket, sys, time
while True:
    socket.socket(type=socket.SOCK_DGRAM).sendto(b"reach back", (sys.argv[1], 9000))
    time.sleep(1)
"""


class Macs(LabTest):
    def test_three_nodes_beamform_to_a_fourth(self):
        receiver, members = self.lab.add_beam()
        wait_for(lambda: len(receiver.beams(3)) > 150, "the members lock")
        members[0].reach(receiver)
        self.assertEqual(len(members[0].ping(receiver, 3)), 3)
        self.assertGreater(statistics.median(receiver.beams(3)[-60:]), 0.9)

    def test_two_nodes_relay_as_one_cascade_cluster(self):
        flags = ("--branches=2", "--hops=2", "--symbolRateHz=50e3", "--turnaround=10ms")
        ends = [self.lab.add(*flags, "--index=0", usrp=f"x_m={x},log=1") for x in (0, 160)]
        relays = [self.lab.add(*flags, f"--index={i}", usrp=f"x_m=80,y_m={i}") for i in (0, 1)]
        ends[0].reach(ends[1])
        self.assertEqual(len(ends[0].ping(ends[1], 3, 20)), 3)
        self.assertGreater(len(ends[1].beams(2)), 20)
        for relay in relays:
            self.assertGreater(relay.count("bursts"), 8)

    def test_relays_amplify_and_forward(self):
        flags = ("--mac=relay", *QUICK)
        receiver = self.lab.add(*flags, "--role=receiver", "--txGainDb=0", usrp="noise_figure=40")
        relays = [self.lab.add(*flags, "--txGainDb=25", usrp=f"x_m=5,y_m={y}") for y in (-4, 4)]
        source = self.lab.add(*flags, "--role=source", "--txGainDb=25", usrp="x_m=150")
        source.reach(receiver)
        self.assertEqual(len(source.ping(receiver, 3)), 3)
        self.assertEqual([relay.count("packetsOut") for relay in relays], [0, 0])

    def test_zero_feedback_delivers_udp(self):
        flags = ("--mac=zero-feedback", "--members=2", *QUICK)
        sink = self.lab.add(*flags, "--role=sink", usrp="log=1")
        members = [self.lab.add(*flags, f"--index={i}", usrp=f"x_m=90,y_m={i}") for i in (0, 1)]
        listener = sink.start(sys.executable, "-c", RECEIVE_UDP)
        listener.stdout.readline()
        members[1].start(sys.executable, "-c", SEND_UDP, sink.address)
        self.assertEqual(listener.communicate(timeout=90)[0], "reach back\n")
        wait_for(lambda: len(sink.beams(2)) > 5, "both members send")

    def test_the_base_station_at_its_narrow_bandwidth(self):
        flags = ("--mac=dbs", "--members=2", "--secondCarrierHz=870e6", "--turnaround=5ms",
                 "--txGainDb=25")
        radio = "master_clock_rate=30720000.4,slowdown=3,"  # a B210's is not exact either
        nodes = [self.lab.add(*flags, f"--role={role}", f"--index={i}", "--localTap=lan0",
                              usrp=radio + f"y_m={i}")
                 for i, role in enumerate(("gateway", "node"))]
        user = self.lab.add(*flags, "--role=user", usrp=radio + "x_m=40,log=1")
        nodes[1].run("ip", "link", "set", "lan0", "name", "lan1", "netns", str(nodes[0].holder.pid))
        nodes[0].run("ip", "link", "add", "lan", "up", "type", "bridge", "forward_delay", "0")
        for tap in ("lan0", "lan1"):
            nodes[0].run("ip", "link", "set", tap, "master", "lan", "up")
        nodes[0].reach(user)
        self.assertEqual(len(nodes[0].ping(user, 3, 1000)), 3)
        wait_for(lambda: len(user.beams(2)) > 200, "the second node joins")
        # Only the data bursts are beams. Maps and beacons pool the nodes' power.
        self.assertGreater(statistics.quantiles(user.beams(2)[-100:], n=10)[7], 0.9)

    def test_a_mesh_relays_at_its_narrow_bandwidth(self):
        flags = ("--mac=mesh", "--turnaround=5ms", "--txGainDb=25")
        radio = "master_clock_rate=30720000,slowdown=3,"
        first, relay, last = (self.lab.add(*flags, usrp=radio + f"x_m={x}")
                              for x in (0, MESH_HOP_M, 2 * MESH_HOP_M))
        first.reach(last)
        sent = relay.count("bursts")
        self.assertEqual(len(first.ping(last, 3, 1000)), 3)
        self.assertGreater(relay.count("bursts") - sent, 20)

    def test_feedback_on_a_second_channel(self):
        flags = ("--mac=beamform", "--secondCarrierHz=960e6", *QUICK)
        receiver = self.lab.add(*flags, "--role=receiver")
        member = self.lab.add(*flags, usrp="x_m=20,channels=2")
        member.reach(receiver)
        self.assertEqual(len(member.ping(receiver, 2)), 2)


if __name__ == "__main__":
    main()
