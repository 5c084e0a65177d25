"""Numbers that the kernels and their NumPy twins share."""

#: Singular values below this share of the largest leave the polar factor undetermined.
RANK_FLOOR = 1e-14
#: Armijo's rule accepts a step that gains this share of what the slope predicts.
ARMIJO_SLOPE = 1e-4
MAX_HALVINGS = 20
#: A residual below this share of the target's power counts as an exact fit.
RESIDUAL_FLOOR = 1e-10
#: It keeps the Gram matrix of the targets' echoes, whose diagonal is 1, invertible.
ECHO_RIDGE = 1e-10
#: The same for a Fisher matrix whose entries are 1 at most.
INFORMATION_RIDGE = 1e-14
