own_schemes:
  Greedy: my_selector.py:pick+compensated
