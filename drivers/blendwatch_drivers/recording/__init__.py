"""Records an exchange with real instruments in a file, and plays such a file back as a test."""
