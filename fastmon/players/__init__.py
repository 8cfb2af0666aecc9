"""What forecasters and adversaries share: the match that they are told of, and the handling of users' code."""
