library_sources += files(
  'many_cells.c',
  'one_cell.c',
  'translate.c',
)
