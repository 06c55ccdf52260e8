"""Claim files as people save them: bytes to rows, rows to one column, and its cells to exact amounts."""
