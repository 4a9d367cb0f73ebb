"""Exact searches among points: nearest neighbours, close pairs and the spanning tree."""
