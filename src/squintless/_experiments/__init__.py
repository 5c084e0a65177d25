"""One module per figure: config and scenes in, an xarray Dataset out."""
