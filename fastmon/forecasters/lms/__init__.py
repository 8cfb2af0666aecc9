"""The four forecasters of Lugosi, Mannor and Stoltz, and the choice among them."""
