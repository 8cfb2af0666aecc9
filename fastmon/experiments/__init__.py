"""What a user asks of one game: classify it, simulate it, estimate a rate, or play it online."""
