"""From the bytes of a file, a folder or an archive to grids of cells."""
