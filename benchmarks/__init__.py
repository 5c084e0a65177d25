"""Speed as ratios between contenders, measured in one run. ``make bench`` runs them all."""
