"""What the filters share: VTK's requests, options, messages, and what is kept from one update to the next."""
