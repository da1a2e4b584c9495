"""Volumes that lie in a store, chunk by chunk, and may be larger than memory.

One pass notes the range of each tile (`survey`), which a small file keeps (`index_file`). A contour then reads only
the tiles whose range holds its value (`sweep`), and the grid's extractor cuts each of them (`tile`). `tiling` says
what a tile is.
"""
