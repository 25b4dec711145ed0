"""Everything that runs inside Excel, and what builds and installs it."""
