"""Made-up disasters for this site."""
