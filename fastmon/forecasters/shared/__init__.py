"""The steps and bounds that several forecasters are built from."""
