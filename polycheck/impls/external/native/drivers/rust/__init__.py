"""Rust: reading a crate, and writing a driver into it."""
