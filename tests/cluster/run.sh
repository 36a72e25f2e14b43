#!/usr/bin/env bash
# Starts a one-node Slurm on loopback, runs the tests marked `cluster`, and stops it.
# Needs root, and Debian's slurmctld, slurmd, slurm-client and munge. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/../.."
export PATH="$PATH:/usr/sbin"
python=${PYTHON:-.venv/bin/python}
# The executor plugin drops SLURM_CONF from its jobs, so only Slurm's default path will do.
config=/etc/slurm/slurm.conf
mark="# Written by the cluster tests of pandalus, which remove it when they end."
host=$(hostname -s)

refuse() { echo "error: $*" >&2; exit 1; }

for program in munged slurmctld slurmd sbatch; do
    command -v "$program" >/dev/null ||
        refuse "$program is missing: apt-get install slurmctld slurmd slurm-client munge"
done
[ "$(id -u)" = 0 ] || refuse "starting Slurm needs root."
# Slurm listens on the address that the host's name has.
getent ahostsv4 "$(hostname)" | head -1 | grep -q '^127\.' ||
    refuse "$(hostname) is not a loopback address in /etc/hosts, so Slurm would face the network."
exec 9</etc/slurm
flock -n 9 || refuse "the cluster tests are running already."
if [ -e "$config" ] || [ -L "$config" ]; then
    [ "$(head -1 "$config")" = "$mark" ] ||
        refuse "$config is not the tests' own, and is left alone. Use a machine with no Slurm set up."
    rm "$config"
fi

state=$(mktemp -d)
chmod 755 "$state"
daemons=()
stop() {
    local code=$?
    if [ -f "$state/ready" ]; then
        timeout 10 scancel --partition=tests || true
        for _ in $(seq 20); do
            [ -n "$(timeout 5 squeue --noheader)" ] || break
            sleep 0.5
        done
    fi
    if [ ${#daemons[@]} != 0 ]; then
        kill "${daemons[@]}" 2>/dev/null || true
        wait "${daemons[@]}" 2>/dev/null || true
    fi
    [ "$code" = 0 ] || tail -n 15 "$state"/*.log >&2 || true
    [ "$(head -1 "$config" 2>/dev/null)" != "$mark" ] || rm "$config"
    rm -rf "$state"
}
trap stop EXIT
trap 'exit 1' INT TERM HUP

set -o noclobber
cat >"$config" <<END
$mark
ClusterName=tests
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=43200
KillWait=2
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=tests Nodes=$host Default=YES State=UP
END

mkdir "$state/controller" "$state/node"
(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
start() {
    "$@" >"$state/$1.log" 2>&1 9<&- &
    daemons+=($!)
}
start munged --foreground --force --socket="$state/munge.socket" --key-file="$state/munge.key" \
    --pid-file="$state/munge.pid" --seed-file="$state/munge.seed"
for _ in $(seq 50); do [ -S "$state/munge.socket" ] || sleep 0.1; done
start slurmctld -D
start slurmd -D -N "$host"
for _ in $(seq 30); do
    if [ "$(timeout 5 sinfo --noheader --format=%T 2>/dev/null)" = idle ]; then
        touch "$state/ready"
        break
    fi
    sleep 1
done
[ -f "$state/ready" ] || refuse "Slurm did not start. Its logs follow."

"$python" -m pytest -m cluster tests/cluster "$@" 9<&-
