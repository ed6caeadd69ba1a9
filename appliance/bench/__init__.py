"""`hansho bench`: how quick and how small this box is. docs/performance.md has the method."""
