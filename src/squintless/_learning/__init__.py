"""Learned selectors: samples, networks and training."""
