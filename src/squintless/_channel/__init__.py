"""Array responses, propagation paths, absorption and radar echoes."""
