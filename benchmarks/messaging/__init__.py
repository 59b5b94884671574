"""Messages per second, beside other ways to run agents."""
