"""Folders stay small, and no circle of calls crosses the library's files."""

import collections
import graphlib
import unittest

from support import SOURCE, STATIC_LIBRARY, run


def callees_by_file():
    definer, uses = {}, collections.defaultdict(set)
    for line in run("nm", "--portability", "--print-file-name", STATIC_LIBRARY).splitlines():
        place, symbol, kind, *_ = line.split()
        file = place[place.index("[") + 1 : place.index("]")]
        if kind == "T":
            definer[symbol] = file
        elif kind == "U":
            uses[file].add(symbol)
    return {
        file: {definer[each] for each in used if each in definer} for file, used in uses.items()
    }


class Files(unittest.TestCase):
    def test_no_folder_has_more_than_16_c_files(self):
        counts = collections.Counter(
            path.parent for top in ["lib", "bindings"] for path in (SOURCE / top).rglob("*.c")
        )
        self.assertGreater(len(counts), 10)
        self.assertEqual({folder: n for folder, n in counts.items() if n > 16}, {})

    def test_calls_go_one_way(self):
        callees = callees_by_file()
        self.assertGreater(sum(map(len, callees.values())), 100)
        graphlib.TopologicalSorter(callees).prepare()


if __name__ == "__main__":
    unittest.main()
