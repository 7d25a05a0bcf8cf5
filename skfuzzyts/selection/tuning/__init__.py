"""The tuner's side of sktime: passing calls on to the winner."""
