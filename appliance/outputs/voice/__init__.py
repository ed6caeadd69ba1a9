"""Chimes and speech: the words, the clips and the sound card."""
