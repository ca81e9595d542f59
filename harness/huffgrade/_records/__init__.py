"""What is stored and published, as data. Every stage writes these, and none of them does any work."""
