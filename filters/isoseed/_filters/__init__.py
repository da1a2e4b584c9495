"""The public filters, one to a file."""
