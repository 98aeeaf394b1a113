#!/usr/bin/env bash
# Run the small workflow and ten French-sized lists on a throwaway one-node Slurm, and compare
# them with local runs.
# Needs root, and Debian's slurm-wlm and munge. Its daemons bind to loopback, and its files stay
# in a temporary folder. From the repository's root: bash toolkit/benchmarks/slurm.sh .venv/bin/python
set -euo pipefail
bin=$(cd "$(dirname "$1")" && pwd)
small=$(cd "$(dirname "$0")/.." && pwd)/tests/small.yaml
scratch=$(mktemp -d)
chmod 755 "$scratch"
export PATH="$scratch/bin:$bin:$PATH" SLURM_CONF="$scratch/slurm.conf"
trap 'kill $(jobs -p) 2> /dev/null; wait; rm -rf "$scratch"' EXIT

cat > "$SLURM_CONF" << CONF
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$scratch/munge.socket
SlurmUser=root
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
mkdir "$scratch/state" "$scratch/spool" "$scratch/bin"
# The executor clears SLURM_CONF inside a job, and a client without it would search the network.
for client in srun sbatch squeue scancel scontrol sinfo sacct sacctmgr; do
  printf '#!/bin/sh\nSLURM_CONF="%s" exec %s "$@"\n' "$SLURM_CONF" "$(type -P "$client")" \
    > "$scratch/bin/$client"
  chmod +x "$scratch/bin/$client"
done
mungekey --create --keyfile "$scratch/munge.key"
munged --foreground --key-file "$scratch/munge.key" --socket "$scratch/munge.socket" \
  --pid-file "$scratch/munge.pid" --seed-file "$scratch/munge.seed" 2> "$scratch/munge.log" &
sleep 1
slurmctld -D 2> "$scratch/slurmctld.log" &
slurmd -D -N localhost 2> "$scratch/slurmd.log" &
sleep 5
timeout 60 srun true || { tail -n 20 "$scratch"/*.log; echo "Slurm did not start"; exit 1; }

for place in local cluster; do liverqueue init "$scratch/$place" > /dev/null; done
(cd "$scratch/local" && snakemake --cores 8 --quiet all --configfile "$small" --config batch_size=100)
# This Slurm has no accounting database, so job states are read with squeue.
(cd "$scratch/cluster" && timeout 900 snakemake --profile profiles/slurm --configfile "$small" \
  --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5) ||
  { tail -n 20 "$scratch"/cluster/.snakemake/slurm_logs/*/*.log; exit 1; }

diff -r --exclude batches "$scratch"/{local,cluster}/runs/small/results/scenarios
diff -r --exclude "*.json" "$scratch"/{local,cluster}/runs/small/figures

# The toolkit's own study: a batch of French-sized lists beyond the default hundred.
for place in local cluster; do cp -r "$(dirname "$small")"/../{studies,notebooks} "$scratch/$place"; done
lists=(results/lists/99.csv --config lists=1000)
(cd "$scratch/local" && snakemake --cores 1 --quiet all -- "${lists[0]}") &
here=$!
(cd "$scratch/cluster" && timeout 900 snakemake "${lists[@]}" --profile profiles/slurm \
  --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5)
wait "$here"
diff "$scratch"/{local,cluster}/"${lists[0]}"
ran=$(squeue --noheader --states COMPLETED --format %j | grep -cvx true)
echo "Identical to the local run, after $ran Slurm jobs."
