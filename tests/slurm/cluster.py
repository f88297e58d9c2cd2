"""A real SLURM for the tests: munged, slurmctld and two slurmd on loopback, all inside one folder."""

import ipaddress
import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager

NODES = ("one", "two")
ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL"}
PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])

# A requeued job waits out the life of its credentials, two minutes by default.
CONFIG = """
ClusterName=fjsp
SlurmctldHost={host}({address})
SlurmctldPort={port}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket,cred_expire=10
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
SlurmdParameters=config_overrides
TmpFS={folder}/tmp-%n
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MessageTimeout=60
ReturnToService=2
MinJobAge=3600
{nodes}
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


class CannotStart(Exception):
    pass


class Cluster:
    def __init__(self, environment):
        self.environment = environment

    def run(self, *command, cwd=None, check=True):
        words = [str(word) for word in command]
        done = subprocess.run(
            words, env=self.environment, cwd=cwd, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0 or not check, f"{words}: {done.stdout}{done.stderr}"
        return done

    def sbatch(self, *words, cwd):
        return self.run("sbatch", "--parsable", *words, cwd=cwd).stdout.strip()

    def field(self, job, name):
        """One value per task of an array."""
        return self.run("squeue", "-h", "-r", "-t", "all", "-j", job, "-O", f"{name}:200").stdout.split()

    def wait(self, job):
        """The states in which the job, or the tasks of the array, ended."""
        wait_for(lambda: set(self.field(job, "State")) <= ENDED, f"job {job} to end")
        return self.field(job, "State")


def wait_for(condition, what, seconds=400):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.3)


@contextmanager
def running_cluster(folder, environment):
    """`folder` needs a short path, for the sockets in it."""
    _write_config(folder)
    cluster = Cluster({**environment, "SLURM_CONF": str(folder / "slurm.conf")})
    munge = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
    with ExitStack() as stack:
        daemons = {}

        def start(name, program, *words):
            log = stack.enter_context((folder / f"{name}.log").open("w"))
            command = [shutil.which(program, path=PATH), *words]
            daemons[name] = subprocess.Popen(command, env=cluster.environment, stdout=log, stderr=log)
            stack.callback(_stop, daemons[name])

        def wait_until(condition, what):
            try:
                wait_for(lambda: any(d.poll() is not None for d in daemons.values()) or condition(), what, 90)
            except TimeoutError as error:
                raise CannotStart(f"{error}\n{_logs(folder, daemons)}") from None
            if dead := [name for name, daemon in daemons.items() if daemon.poll() is not None]:
                raise CannotStart(f"{', '.join(dead)} exited\n{_logs(folder, dead)}")

        start("munged", "munged", "--foreground", f"--socket={folder}/munge.socket", *munge)
        wait_until((folder / "munge.socket").exists, "munged")
        start("slurmctld", "slurmctld", "-D")
        for node in NODES:
            start(f"slurmd-{node}", "slurmd", "-D", "-N", node)
        states = ("sinfo", "-h", "-N", "-o", "%T")
        wait_until(lambda: cluster.run(*states, check=False).stdout.split() == ["idle"] * 2, "idle nodes")
        stack.callback(cancel_jobs, cluster)
        yield cluster


def _write_config(folder):
    if missing := [name for name in ("munged", "slurmctld", "slurmd") if not shutil.which(name, path=PATH)]:
        raise CannotStart(f"{', '.join(missing)} not found. Install them: apt-get install slurm-wlm munge")
    if os.geteuid() != 0:
        raise CannotStart("slurmd must run as root")
    host = socket.gethostname()
    address = socket.gethostbyname(host)
    if not ipaddress.ip_address(address).is_loopback:
        raise CannotStart(f"SLURM listens where {host} resolves to, and {address} is not a loopback address")
    with ExitStack() as stack:
        ports = [stack.enter_context(socket.create_server((address, 0))).getsockname()[1] for _ in range(3)]
    short = host.partition(".")[0]
    nodes = [
        f"NodeName={node} NodeHostname={short} NodeAddr={address} Port={port} CPUs=48"
        for node, port in zip(NODES, ports[1:], strict=True)
    ]
    folder.chmod(0o755)
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "munge.key").chmod(0o600)
    for name in ("state", *(f"{kind}-{node}" for node in NODES for kind in ("spool", "tmp"))):
        (folder / name).mkdir()
    values = {"host": short, "address": address, "port": ports[0], "nodes": "\n".join(nodes)}
    (folder / "slurm.conf").write_text(CONFIG.format(folder=folder, **values))


def cancel_jobs(cluster):
    cluster.run("scancel", "--partition=main", check=False)
    wait_for(lambda: not cluster.run("squeue", "-h", check=False).stdout.strip(), "the jobs to end", 90)


def _stop(daemon):
    daemon.terminate()
    try:
        daemon.wait(20)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()


def _logs(folder, names):
    return "\n".join(f"{name}: {(folder / f'{name}.log').read_text()[-1500:]}" for name in names)
