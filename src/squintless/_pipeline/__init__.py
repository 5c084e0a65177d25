"""What the workflow's rules call: jobs, recipe keys and the reproduction check."""
