"""Generated data, oracles and geometric checks that the tests share."""
