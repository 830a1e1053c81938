# SPDX-License-Identifier: GPL-2.0-or-later
"""Campaigns, on local workers and on a Dask cluster across network namespaces."""

import csv
import io
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import unittest.mock
from contextlib import closing
from pathlib import Path

from lab_test import BUILD, LabTest, main, wait_for
from bridge_lab import Host
from campaign_report import student_t_95
from campaign_run import check_versions
from campaign_store import Refusal

CAMPAIGN = Path(__file__).resolve().parents[2] / "utils/campaign.py"
PYTHON = next((python for python in (sys.executable, "/usr/bin/python3") if subprocess.run(
    [python, "-c", "import distributed"], capture_output=True).returncode == 0), None)

# It notes each start, and from RngRun 4 on waits for as long as a file called "hold" exists.
PROGRAM = """#!/bin/bash
for flag; do declare "${flag#--}"; done
echo "$a $RngRun" >>"${0%/*}/started"
while ((RngRun > 3)) && [[ -e ${0%/*}/hold ]]; do sleep 0.05; done
case $a in
crash) echo "=oh no" >&2; kill -SEGV $$ ;;
hang) sleep 1000 & echo $$ $! >"${0%/*}/hanging"; wait ;;
mute) ;;
*) echo "some words"; echo "y = $((${#a} * RngRun))"; echo "z: nan" ;;
esac
"""
# It pickles a task inside a container, as Dask from 2023.4.0 on does with a graph.
SEND_TASK = """
import sys, campaign_run, campaign_worker, distributed.protocol.pickle
task = campaign_run.make_task("", campaign_worker.find_stamps(sys.argv[1]), 60)
sys.stdout.buffer.write(distributed.protocol.pickle.dumps([task]))
"""
DO_TASK = "import pickle, sys; print(pickle.load(sys.stdin.buffer)[0](sys.argv[1:])[:2])"
PING_PONG = ("ping-pong", "--vary=relays=2,3", "--set=packets=5", "--runs=2")


class Campaign(LabTest):
    def setUp(self):
        super().setUp()
        self.assertTrue(PYTHON, "no Python here has Dask distributed")
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
        # /dev/shm may not allow programs.
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.store = self.folder / "store.db"
        self.program = self.folder / "program"
        self.program.write_text(PROGRAM)
        self.program.chmod(0o755)

    def command(self, name, *arguments):
        return [PYTHON, "-B", CAMPAIGN, name, self.store, *arguments]

    def campaign(self, name, *arguments, status=0):
        result = subprocess.run(self.command(name, *arguments), text=True, capture_output=True,
                                timeout=300)
        self.assertEqual(result.returncode, status, result.stderr)
        return result

    def rows(self, *arguments):
        return list(csv.DictReader(io.StringIO(self.campaign("csv", *arguments).stdout)))

    def started(self):
        file = self.folder / "started"
        return file.read_text().splitlines() if file.exists() else []

    def stored(self):
        with closing(sqlite3.connect(self.store, timeout=60)) as database:
            return database.execute("SELECT count(*) FROM runs").fetchone()[0]

    def wait_for_the_hanging_run_to_end(self):
        def has_ended(pid):
            try:
                return Path(f"/proc/{pid}/stat").read_text().split()[2] == "Z"
            except OSError:
                return True
        pids = (self.folder / "hanging").read_text().split()
        self.assertEqual(len(pids), 2)
        wait_for(lambda: all(map(has_ended, pids)), "the end of the run and its child")

    def test_a_task_needs_none_of_our_modules(self):
        task = subprocess.check_output([PYTHON, "-B", "-c", SEND_TASK, self.program],
                                       cwd=CAMPAIGN.parent)
        printed = subprocess.check_output(
            [PYTHON, "-I", "-c", DO_TASK, self.program, "--a=yy", "--RngRun=3"], input=task,
            cwd=self.folder)
        self.assertEqual(printed, b"""(None, '{"y": 6.0, "z": null}')\n""")

    def test_a_run_and_its_child_end_with_a_killed_worker(self):
        campaign = self.lab.spawn(self.command("run", self.program, "--set=a=hang", "--runs=1"))
        hanging = self.folder / "hanging"
        wait_for(lambda: hanging.exists() and hanging.read_text(), "the run")
        self.assertTrue(Path("/proc", hanging.read_text().split()[1]).exists())
        campaign.kill()
        campaign.communicate()
        self.wait_for_the_hanging_run_to_end()

    def test_an_example_gives_what_it_gives_by_hand(self):
        self.campaign("run", *PING_PONG)
        subprocess.run([BUILD / "examples/dmimo-ping-pong", "--relays=3", "--packets=5",
                        "--RngRun=2", f"--out={self.folder}"], check=True, capture_output=True)
        row = self.rows()[-1]
        self.assertEqual((row["relays"], row["RngRun"]), ("3", "2"))
        self.assertEqual(float(row["timeSpreadVar[4]"]),
                         json.loads((self.folder / "summary.json").read_text())["timeSpreadVar"][4])
        self.campaign("plot", "--x=relays", "--y=timeSpreadVar[4]", "--log-y")
        self.assertEqual(self.store.with_suffix(".png").read_bytes()[1:4], b"PNG")

    def test_only_what_is_missing_is_run_and_builds_stay_apart(self):
        self.campaign("run", self.program, "--vary=a=x", "--runs=2")
        self.campaign("run", self.program, "--vary=a=x,yy", "--runs=3")
        self.assertEqual(len(self.started()), 6)
        means = self.rows("--means")[1]
        self.assertEqual([means[key] for key in ("a", "key", "count", "mean")],
                         ["yy", "y", "3", "4.0"])
        self.assertAlmostEqual(float(means["ci95"]), 4.3027 * 2 / 3**0.5, places=3)

        old = self.rows()[0]["build"]
        self.program.write_text(PROGRAM + "\n")
        self.assertIn("--new-build", self.campaign("run", self.program, status=2).stderr)
        self.campaign("run", self.program, "--vary=a=x", "--runs=1", "--new-build")
        self.assertIn("--build", self.campaign("csv", status=2).stderr)
        self.assertEqual((len(self.rows("--build", old)), self.stored()), (6, 7))

    def test_nothing_changes_or_splits_a_result_unseen(self):
        self.program.write_text("#!/bin/sh\nprintf 'y: 10\\ny: 2\\n'\n"
                                "[ $1 = --RngRun=1 ] || { printf '1\\r=1+1\\r3' >&2; exit 1; }\n")
        self.campaign("run", self.program, "--runs=2", status=1)
        done, failed = self.rows()
        self.assertEqual((done["y[0]"], done["y[1]"]), ("10.0", "2.0"))
        self.assertIn("=1+1", failed["error"])
        with unittest.mock.patch.dict(os.environ, NS_GLOBAL_VALUE="RngSeed=2"):
            self.assertIn("NS_GLOBAL_VALUE", self.campaign("run", self.program, status=2).stderr)

    def test_a_cluster_of_other_versions_is_refused(self):
        def host(python, dask):
            return {"packages": {"python": python, "distributed": dask}}
        ours = host("3.11.2.final.0", "2022.12.1+ds.1")
        versions = {"client": ours, "scheduler": host("3.11.9.final.0", "2022.12.1"), "workers": {}}
        check_versions(versions)
        with self.assertRaisesRegex(Refusal, "has Python 3.11 and Dask 2026.8, .* Dask 2022.12"):
            check_versions({**versions, "scheduler": host("3.11.2.final.0", "2026.8.0")})
        with self.assertRaisesRegex(Refusal, "has Python 3.12"):
            check_versions({**versions, "workers": {"a": host("3.12.1.final.0", "2022.12.1")}})

    def test_students_t(self):
        for freedom, t in ((1, 12.706), (2, 4.303), (5, 2.571), (30, 2.042), (1000, 1.962)):
            self.assertAlmostEqual(student_t_95(freedom), t, places=3)

    def test_failures_are_recorded_and_the_rest_go_on(self):
        flags = (self.program, "--vary=a=crash,mute,x", "--runs=1")
        self.campaign("run", *flags, status=1)
        self.campaign("run", self.program, "--vary=a=hang", "--runs=1", "--timeout=1", status=1)
        self.wait_for_the_hanging_run_to_end()
        errors = {row["a"]: row["error"] for row in self.rows()}
        self.assertEqual((errors["crash"], errors["x"]), ("Segmentation fault: =oh no", ""))
        self.assertIn("within 1 s", errors["hang"])
        self.assertIn("no lines key=number", self.campaign("status").stdout)
        self.campaign("run", *flags, status=1)
        self.assertEqual(self.started().count("crash 1"), 1)
        self.campaign("run", *flags, "--retry", status=1)
        self.assertEqual([self.started().count(run) for run in ("crash 1", "x 1")], [2, 1])

    def test_a_killed_campaign_loses_and_repeats_no_finished_run(self):
        (self.folder / "hold").touch()
        flags = (self.program, "--vary=a=x,yy", "--runs=6", "--workers=8")
        first = self.lab.spawn(self.command("run", *flags))
        wait_for(lambda: len(self.started()) == 12 and self.stored() == 6, "half of the runs")
        self.assertIn("another campaign", self.campaign("run", *flags, status=2).stderr)
        listening = subprocess.check_output(["ss", "-Hltn"], text=True).splitlines()
        self.assertEqual({line.split()[3].rpartition(":")[0] for line in listening}, {"127.0.0.1"})
        first.kill()
        first.communicate()
        (self.folder / "hold").unlink()
        self.campaign("run", *flags)
        self.assertEqual([float(row["y"]) for row in self.rows()],
                         [1, 2, 3, 4, 5, 6, 2, 4, 6, 8, 10, 12])
        self.assertEqual([self.started().count(f"x {run}") for run in (1, 2, 3)], [1, 1, 1])

    def test_a_cluster_with_tls_survives_a_worker_and_equals_a_local_run(self):
        key, cert = str(self.folder / "key.pem"), str(self.folder / "cert.pem")
        subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj",
                        "/CN=test", "-keyout", key, "-out", cert], check=True, capture_output=True)
        tls = ("--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key, "--no-dashboard")
        address = "tls://10.8.0.1:8786"

        def ip(*arguments):
            subprocess.run(["ip", *arguments], check=True)

        ip("link", "add", "switch", "up", "type", "bridge")
        scheduler = Host(self.lab)
        hosts = [scheduler, Host(self.lab), Host(self.lab)]
        ip("address", "add", "10.8.0.9/24", "dev", "switch")
        for number, host in enumerate(hosts, 1):
            ip("link", "add", f"port{number}", "up", "master", "switch", "type", "veth", "peer",
               "name", "eth0", "netns", str(host.holder.pid))
            host.run("sh", "-c", f"ip address add 10.8.0.{number}/24 dev eth0; "
                     "ip link set eth0 up; ip link set lo up")
        scheduler.start(PYTHON, "-I", "-m", "distributed.cli.dask_scheduler", "--host", address,
                        *tls)
        workers = [host.start(PYTHON, "-I", "-m", "distributed.cli.dask_worker", address, *tls,
                              "--no-nanny", "--nthreads=8", f"--local-directory={self.folder}",
                              f"--host=tls://10.8.0.{number}")
                   for number, host in enumerate(hosts[1:], 2)]
        for worker in workers:
            while "Registered to" not in (line := worker.stdout.readline()):
                self.assertTrue(line)
        remote = (f"--scheduler={address}", f"--tls-ca={cert}", f"--tls-cert={cert}",
                  f"--tls-key={key}")

        (self.folder / "hold").touch()
        campaign = self.lab.spawn(self.command("run", self.program, "--vary=a=x,yy", "--runs=8",
                                               *remote))
        wait_for(lambda: len(self.started()) == 16 and self.stored() == 6, "the first runs")
        workers[0].kill()
        workers[0].communicate()
        (self.folder / "hold").unlink()
        self.assertEqual(campaign.wait(200), 0)
        self.assertGreater(len(self.started()), 16)
        self.assertEqual([float(row["y"]) for row in self.rows()],
                         [*range(1, 9), *range(2, 17, 2)])

        tables = []
        for place in (remote, ()):
            self.store = self.folder / f"{len(tables)}.db"
            self.campaign("run", *PING_PONG, *place)
            tables.append(self.rows())
        self.assertEqual(tables[0], tables[1])

    def test_text_stays_text(self):
        texts = ["=1+1", "'; system \"touch owned\" #", "`touch owned`", "$(touch owned)", "%s"]
        self.campaign("run", self.program, "--vary=a=" + ",".join(texts), "--vary=b=-1,@x",
                      "--runs=1")
        rows = self.rows()
        self.assertEqual({row["a"] for row in rows}, {"'=1+1", *texts[1:]})
        self.assertEqual({row["b"] for row in rows}, {"-1", "'@x"})
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)
        for x in "ab":
            self.campaign("plot", f"--x={x}", "--y=y")
        self.assertFalse((self.folder / "owned").exists())

    def test_bad_input_is_refused_in_one_line(self):
        for arguments, cause in ((("nothing",), "neither"), ((self.program, "--vary=a"), "FLAG="),
                                 ((self.program, "--runs=0"), "--runs"),
                                 ((self.program, "--runs=999999999"), "at most"),
                                 ((self.program, "--vary=RngRun=1"), "own"),
                                 ((self.program, "--timeout=nan"), "--timeout"),
                                 ((self.program, "--scheduler=tls://x"), "--tls-ca")):
            lines = self.campaign("run", *arguments, status=2).stderr.splitlines()
            self.assertTrue(len(lines) == 1 and cause in lines[0], lines)
        self.assertIn("no store", self.campaign("status", status=2).stderr)
        self.store.write_text("my notes, which are not a database at all")
        self.campaign("run", self.program, status=2)
        self.assertEqual(self.store.read_text(), "my notes, which are not a database at all")

    def test_a_store_of_format_1_opens(self):
        with closing(sqlite3.connect(self.store)) as database:
            database.executescript(Path(__file__).with_name("campaign-format-1.sql").read_text())
        self.assertEqual([(row["relays"], row["RngRun"], row["error"], row["spread[1]"])
                          for row in self.rows()],
                         [("2", "1", "", "0.25"), ("2", "2", "status 1: no", "")])
        with closing(sqlite3.connect(self.store)) as database:
            database.execute("PRAGMA user_version = 2")
        self.assertIn("format 2", self.campaign("csv", status=2).stderr)


if __name__ == "__main__":
    main()
