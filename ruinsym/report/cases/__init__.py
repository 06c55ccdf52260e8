"""Test cases for other programs and for students."""
