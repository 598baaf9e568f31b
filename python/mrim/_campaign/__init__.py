"""Campaigns run one round at a time: for real, or in simulation."""
