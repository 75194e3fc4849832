# shellcheck shell=bash disable=SC2034,SC2154
# For tests/cross/run: Windows on x86-64, built with MinGW and run under Wine.

triple=x86_64-w64-mingw32
libraries=$folder/conda/Library
prefix=$folder/cvode
suffix=.exe

. tests/cross/sources.sh

# Debian has no libxml2 or iconv for MinGW.
fetch_libraries() {
    if ! command -v micromamba >/dev/null; then
        echo "This needs micromamba, to fetch libxml2 for Windows from conda-forge." >&2
        return 1
    fi
    rm -rf "$folder/conda" # what a failed download has left
    quietly micromamba create --yes --prefix "$folder/conda" --platform win-64 \
        --override-channels --channel conda-forge libxml2=2.13.9
}

make_cvode() (
    rm -rf "$folder/sources"
    mkdir "$folder/sources"
    cd "$folder/sources" || exit
    quietly fetch_sources sundials
    build_cvode -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_C_COMPILER=$triple-gcc -DCMAKE_C_FLAGS_RELEASE=-O1
)

prepare() {
    # Without the preloader, a rare start fails: the heap has landed on a page that Wine needs.
    require_packages ca-certificates cmake dpkg-dev gcc-mingw-w64-x86-64-win32 wine wine64 \
        wine64-preloader
    [ -f "$libraries/bin/libxml2.dll" ] || fetch_libraries
    [ -f "$prefix/lib/libsundials_cvode.a" ] || make_cvode
    # Only these DLLs: beside them lie Microsoft's C libraries, of which Wine has its own.
    mkdir -p "$folder/dll"
    cp "$libraries"/bin/{charset,iconv,libxml2,zlib}.dll "$folder/dll"
    describe libxml-2.0 "-I$libraries/include/libxml2" "-L$libraries/lib -lxml2"
    describe check "-I$PWD/tests/cross/check" ""

    local wine=(env "WINEPREFIX=$folder/wine" WINEDEBUG=fixme-all LC_ALL=C.UTF-8
        "WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe="
        "WINEPATH=$folder/dll;$build/lib;/usr/$triple/lib")
    script "$folder/emulate" "${wine[@]}" /usr/lib/wine/wine64
    script "$folder/server" "${wine[@]}" /usr/lib/wine/wineserver64
    # Left to itself, Wine would start and stop its services for every program.
    mkdir -p "$folder/wine"
    "$folder/server" --kill || true
    "$folder/server" --persistent >/dev/null 2>&1
    trap '"$folder/server" --kill' EXIT
    "$folder/emulate" wineboot >"$folder/wine.log" 2>&1

    cat >"$folder/cross.ini" <<INI
[binaries]
c = '$triple-gcc'
ar = '$triple-ar'
strip = '$triple-strip'
windres = '$triple-windres'
pkgconfig = 'pkg-config'
exe_wrapper = '$folder/emulate'
[properties]
pkg_config_libdir = '$folder/pkgconfig'
[built-in options]
# MSVC has no arrays of variable length.
c_args = ['-Wvla', '-isystem', '$libraries/include', '-isystem', '$prefix/include']
c_link_args = ['-L$libraries/lib', '-L$prefix/lib']
[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'
INI
}

prepare
build_and_run kernel/test_kernel kernel/test_native kernel/test_strips
check "paths and files" python3 tests/cross/test_windows.py "$folder/cellml-reset"
