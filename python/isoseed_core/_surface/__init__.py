"""A contour as plain arrays, and what can be done to one whatever mesh it came from."""
