"""The asv suite. Every tracked number is a cost, since asv counts larger as worse."""
