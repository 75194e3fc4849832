subdir('csv')
library_sources += files(
  'expression.c',
  'functions.c',
  'lexer.c',
  'parser.c',
  'statement.c',
  'text.c',
)
