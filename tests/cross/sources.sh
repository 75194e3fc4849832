# shellcheck shell=bash disable=SC2154
# Builds static libraries from Debian's sources: in the current folder, and into $prefix.

# fetch_sources PACKAGE...: from where the system gets its packages, but with lists of its own.
fetch_sources() {
    mkdir -p apt/{lists,archives}/partial
    # shellcheck disable=SC2016
    apt-get indextargets --no-release-info --format 'deb-src $(REPO_URI) $(RELEASE) main' \
        'Component: main' | grep " $(. /etc/os-release && echo "$VERSION_CODENAME")" |
        sort -u >apt/sources.list
    local apt=(apt-get -qq -o Acquire::Retries=3 -o APT::Sandbox::User="$(id -un)"
        -o Dir::Etc::SourceList="$PWD/apt/sources.list" -o Dir::Etc::SourceParts=-
        -o Dir::State::Lists="$PWD/apt/lists" -o Dir::Cache="$PWD/apt")
    "${apt[@]}" update && "${apt[@]}" source --only-source "$@"
}

# build_static SOURCE OPTION...
build_static() {
    quietly cmake -S "$1" -B "build-$1" -G Ninja -DCMAKE_INSTALL_PREFIX="$prefix" \
        -DCMAKE_INSTALL_LIBDIR=lib -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DBUILD_SHARED_LIBS=OFF \
        -DCMAKE_BUILD_TYPE=Release -DCMAKE_C_FLAGS_RELEASE="-O2 -DNDEBUG" "${@:2}"
    quietly cmake --build "build-$1" --target install
}

# build_cvode OPTION...
build_cvode() {
    build_static sundials-*/ -DBUILD_{ARKODE,CVODES,IDA,IDAS,KINSOL}=OFF \
        -DEXAMPLES_{ENABLE_C,INSTALL}=OFF "$@"
}
