"""The field's other forecasters."""
