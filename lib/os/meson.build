library_sources += files(
  'file.c',
  'pages.c',
)
