subdir('cvode')
