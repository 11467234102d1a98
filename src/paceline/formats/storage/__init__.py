"""Bytes and text: reading any encoding, and writing a file whole or not at all."""
