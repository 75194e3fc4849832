// host.c in C++.
#include <cellml_reset.hpp>

#include <iostream>

int main(int argc, char **argv)
try {
    const auto model = cmr::Model::load_file(argc == 2 ? argv[1] : "");
    cmr::Instance cell(model);
    std::vector<double> b(1);
    cell.start(0, b);
    b[0] = 4;
    cell.resolve(1, b);
    std::cout << "A = " << cell.get(1, b, model.find("A")) << ", B = " << b[0] << '\n';
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
