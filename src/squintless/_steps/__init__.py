"""What the workflow's rules run: a module per command, between files and the maths.

A step has ``run(job)``, which writes every output atomically. One that stores numbers also has
``check(job, scrutiny)``, which recomputes some trials. Training is too long for that, so it adds
``rehearse(job)``, a few steps whose numbers go into the job's record, and ``replay(job)``, a
slower check for a record without them.
"""
