scales:
  smoke: {}
  quick: {}
  paper: {}
