own_schemes:
  Network:
    scheme: neural_selector.py:pick+compensated
    antennas: 32
    selected: 8
    group_size: 4
comparisons:
  selectors:
    file: test_links.nc
    select: 8
    group_size: 4
    targets: file
    scheme:
      Exhaustive: exhaustive+compensated
      Network: neural_selector.py:pick+compensated
      Ours: learned+compensated
      Strongest: norm+compensated
      Random: random+compensated
