"""The HTML report of a hunt."""
