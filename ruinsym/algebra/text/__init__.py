"""Expressions and sums of terms in print, as text and as LaTeX.

`printing` and `typesetting` write a formula out as it stands. The rest prints it as an author would, in this order:
`root_names` and `families` name its roots; `shortening`, `coefficients`, `products` and `collecting` write it in
them; `constants` names what is still long in that `draft`; `abbreviation` runs these steps; `spelling` and `renaming`
choose the letters; `style` and `definitions` set the type. `equations` is the way in.
"""
