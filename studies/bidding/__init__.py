"""Studies of bidding: tournaments, training, equilibria and market power."""
