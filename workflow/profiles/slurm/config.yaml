# For `pandalus run --profile slurm`. Set your account and partition, and the rest can stay.
executor: slurm

default-resources:
  # slurm_account: my-account
  # slurm_partition: my-partition
  mem_mb: 1000
  runtime: 15

# The most jobs in the queue at once.
jobs: 100
# Reading the data and writing the index page stay on the login node.
local-cores: 1
# Seconds that a shared file system may take to show a job's files.
latency-wait: 60
# Most jobs take less than a minute.
slurm-init-seconds-before-status-checks: 15

# To give a rule more than it asks for, in MB and minutes:
# set-resources:
#   fit: {mem_mb: 8000, runtime: 120}
