"""SEAIQRD in other tools, and their optimisers on it."""
