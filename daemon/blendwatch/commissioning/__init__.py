"""What a technician does before the daemon runs: write a site file, review it, try the links."""
