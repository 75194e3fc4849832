test('csv', executable('test_csv', 'test_csv.c', dependencies: unit_test_dep), suite: 'csv')
