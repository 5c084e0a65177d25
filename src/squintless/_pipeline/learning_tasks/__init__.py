"""What the learning jobs run. A module per job keeps their recipe keys apart."""
