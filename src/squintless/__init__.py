"""Antenna selection and hybrid beamforming under beam squint."""
