"""Users' own forecasters and adversaries: their states, their compiled steps, and what identifies them."""
