"""Reading the files that people bring: games, matrices and outcome logs."""
