cores: all
# Records decide what is stale; see docs/architecture.md.
rerun-triggers: [mtime]
rerun-incomplete: true
# The workflow holds its own lock on the results folder, which a killed run cannot leave behind.
nolock: true
scheduler: greedy
quiet: [rules, host]
