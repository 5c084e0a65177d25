# The scale that DVC tracks and that `make publish` builds.
scale: paper
