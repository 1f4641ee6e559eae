#!/bin/sh
# Takes the manual's Slurm script through a time limit and a resubmission on a real one-node Slurm,
# and checks that it ends with the bits of an unbroken run.
#
# Usage, as root: slurm.sh FOLDER, where FOLDER has crnopt and examples/inventory.
set -eu

fail() {
    echo "error: $*" >&2
    exit 1
}

[ $# = 1 ] && [ -x "$1/crnopt" ] && [ -x "$1/examples/inventory" ] ||
    fail "run cargo build -p crnopt-cli --bins --examples, and then $0 target/debug"
[ "$(id -u)" = 0 ] || fail "Slurm's daemons need root"
for tool in slurmctld slurmd sbatch munged ip unshare; do
    command -v $tool >/dev/null || fail "$tool is missing: apt-get install slurm-wlm munge iproute2"
done

# In namespaces of its own the cluster has no network but a loopback, and no daemon outlives us.
[ -n "${CRNOPT_ENCLOSED:-}" ] ||
    exec env CRNOPT_ENCLOSED=1 unshare --net --uts --pid --mount-proc --kill-child sh "$0" "$@"

binaries=$(realpath "$1")
manual=$(realpath "$(dirname "$0")/../../../docs/clusters.md")
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT
trap 'exit 130' INT TERM
chmod 755 "$home"
cd "$home"
export PATH="$binaries:$PATH" SLURM_CONF="$home/slurm.conf"

# Runs a command each second until it succeeds, for at most five minutes.
await() {
    for _ in $(seq 300); do
        "$@" && return
        sleep 1
    done
    tail ./*.log >&2
    fail "waited in vain for: $*"
}
is_up() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }
is_drained() { queue=$(squeue --noheader) && [ -z "$queue" ]; }

start_cluster() {
    hostname localhost
    ip link set lo up
    # Slurm resolves no name on a machine whose only address is 127.0.0.1.
    ip address add 127.0.0.2/8 dev lo
    (umask 077 && head -c 128 /dev/urandom >munge.key)
    munged --force --key-file="$home/munge.key" --socket="$home/munge.socket" \
        --pid-file="$home/munge.pid" --seed-file="$home/munge.seed" --log-file="$home/munge.log"
    echo CgroupPlugin=cgroup/v1 >cgroup.conf
    cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
SlurmctldLogFile=$home/slurmctld.log
SlurmdLogFile=$home/slurmd.log
ProctrackType=proctrack/linuxproc
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=96
PartitionName=all Nodes=localhost Default=YES State=UP
END
    mkdir state spool
    slurmctld
    slurmd
    await is_up
}

# A folder with the manual's script, and a simulator that dawdles while the file `slow` exists.
prepare() {
    mkdir "$1"
    awk '/^```/ { inside = 0 } /^#!\/bin\/sh/ { inside = 1 } inside' "$manual" >"$1/job.sh"
    printf '#!/bin/sh\n[ ! -e slow ] || sleep 5\nexec "%s/examples/inventory" "$@"\n' \
        "$binaries" >"$1/inventory"
    chmod +x "$1/inventory"
}

# submit FOLDER OUTPUT [OPTION]...
submit() (
    cd "$1"
    output=$2
    shift 2
    sbatch --quiet --output="$output.out" --error="$output.err" "$@" job.sh
)

start_cluster
for folder in unbroken warned unwarned; do prepare $folder; done
# Without the warning signal, the job meets the time limit itself, and srun refuses new steps.
sed -i 's/ --signal=[^ ]*//' unwarned/job.sh
touch warned/slow unwarned/slow

echo "Running one job to its end, and two into their time limits"
submit unbroken first
submit warned first --time=2
submit unwarned first --time=1
await is_drained
tail -n 20 ./*/first.*
grep -q '^value .* ± ' unbroken/first.out || fail "the unbroken job gave no value"
grep -q '^stopped  *interrupted' warned/first.out || fail "the warning did not reach crnopt"
grep -q 'already completing\|DUE TO TIME LIMIT' unwarned/first.err ||
    fail "the unwarned job did not reach its time limit"

echo "Submitting those two again"
for folder in warned unwarned; do
    rm $folder/slow
    submit $folder second
done
await is_drained
for folder in unbroken warned unwarned; do
    # The finished checkpoint gives its result again, this time with every digit.
    sed 's/crnopt minimize/& --json/' $folder/job.sh >$folder/json.sh
    (cd $folder && SLURM_NTASKS=1 sh json.sh >result.json 2>/dev/null)
done
for folder in warned unwarned; do
    grep 'the checkpoint holds' $folder/second.err || fail "the $folder job started afresh"
    diff unbroken/first.out $folder/second.out && diff unbroken/result.json $folder/result.json ||
        fail "the $folder job has another result"
done
cat unbroken/result.json
echo "Both have the bits of the unbroken run"
