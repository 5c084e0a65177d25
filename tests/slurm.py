"""A one-node Slurm on loopback, with its own folder, ports, key and munge socket."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

_CLIENTS = ("sacct", "sacctmgr", "sbatch", "scancel", "scontrol", "sinfo", "squeue", "srun")
_CONFIG = """
ClusterName=squintless
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc={folder}/jobs.txt
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=test Nodes=ALL Default=YES State=UP
"""


def _find(program):
    path = shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin")
    if not path:
        raise RuntimeError(f"{program} is missing. On Debian: apt-get install slurm-wlm munge")
    return path


def _free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def _wait(condition, folder):
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise RuntimeError(f"Slurm did not start:\n{(folder / 'daemons.log').read_text()}")
        time.sleep(0.2)


@contextmanager
def local_slurm():
    """Yield the cluster's folder. Its bin/ holds clients that reach this cluster only."""
    with TemporaryDirectory(prefix="slurm-") as name, ExitStack() as stack:
        folder = Path(name)
        folder.chmod(0o755)
        for part in ("bin", "state", "spool"):
            (folder / part).mkdir()
        config, key = folder / "slurm.conf", folder / "munge.key"
        host = socket.gethostname().split(".")[0]
        config.write_text(
            _CONFIG.format(host=host, ports=_free_ports(), user=getpass.getuser(), folder=folder)
        )
        key.touch(0o600)
        key.write_bytes(os.urandom(128))
        # Snakemake's plugin strips SLURM_CONF from jobs, so each client sets it again.
        for client in _CLIENTS:
            wrapper = folder / "bin" / client
            wrapper.write_text(f'#!/bin/sh\nSLURM_CONF={config} exec {_find(client)} "$@"\n')
            wrapper.chmod(0o755)
        log = stack.enter_context((folder / "daemons.log").open("w"))

        def daemon(program, *options):
            variables = os.environ | {"SLURM_CONF": str(config)}
            process = subprocess.Popen(
                [_find(program), *options], env=variables, stdout=log, stderr=log
            )
            stack.callback(process.wait)
            stack.callback(process.terminate)

        def is_idle():
            state = subprocess.run(
                [folder / "bin/sinfo", "-ho", "%t"], capture_output=True, check=False
            )
            return state.stdout.strip() == b"idle"

        files = (f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed"))
        daemon("munged", "--foreground", f"--socket={folder}/munge.socket", *files)
        _wait((folder / "munge.socket").exists, folder)
        daemon("slurmctld", "-D")
        daemon("slurmd", "-D")
        _wait(is_idle, folder)
        stack.callback(subprocess.run, [folder / "bin/scancel", "--partition=test"], check=False)
        yield folder
