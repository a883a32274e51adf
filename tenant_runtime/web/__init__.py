"""How routes are declared, called and answered."""
