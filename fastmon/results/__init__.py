"""What comes out of play: results, fitted rates, comparisons, and the caveats on them."""
