"""Works out what a level does inside one cell, with the face tracer and the case tables that it generates."""
