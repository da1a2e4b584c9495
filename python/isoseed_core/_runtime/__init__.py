"""How work runs: compiling, threads, jobs, memory limits and errors."""
