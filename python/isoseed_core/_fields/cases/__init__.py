"""What a level does inside one cell: the face tracer, and the case tables generated with it."""
