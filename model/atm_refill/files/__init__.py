"""Files as grids of cells. Nothing here writes one."""
