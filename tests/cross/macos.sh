# shellcheck shell=bash disable=SC2154
# For tests/cross/run: macOS, for which Zig has the headers and the names in the system's library.
# Nothing here can run what is built.

require_packages binutils ca-certificates libxml2-dev python3-venv
[ -x "$folder/venv/bin/pip" ] || python3 -m venv "$folder/venv"
# Debian's Meson does not know Zig's linker.
quietly "$folder/venv/bin/pip" install --no-compile ziglang==0.17.0 meson==1.12.1
PATH=$folder/venv/bin:$PATH
zig=$("$folder/venv/bin/python" -c 'import ziglang; print(ziglang.__path__[0])')/zig
export ZIG_GLOBAL_CACHE_DIR=$folder/cache ZIG_LOCAL_CACHE_DIR=$folder/cache

# Zig lacks libxml2 and libiconv. Debian's headers serve, with a library that has only the names.
mkdir -p "$folder/include"
ln -sfn /usr/include/libxml2/libxml /usr/include/unicode "$folder/include"
{
    nm -D --defined-only "$(pkg-config --variable=libdir libxml-2.0)/libxml2.so" |
        awk '$2 != "A" { sub(/@.*/, "", $3); print $3 }'
    printf '%s\n' iconv iconv_open iconv_close
} | sed 's/.*/char & = 1;/' >"$folder/names.c"

compile_for() {
    local cpu=$1
    build=$folder/$cpu
    script "$folder/$cpu-cc" "$zig" cc -target "$cpu-macos" -fno-sanitize=undefined
    "$folder/$cpu-cc" -shared "$folder/names.c" -o "$folder/libnames-$cpu.dylib" || return
    describe libxml-2.0 "-I$folder/include" "$folder/libnames-$cpu.dylib"
    cat >"$folder/cross.ini" <<INI
[binaries]
c = '$folder/$cpu-cc'
ar = ['$zig', 'ar']
pkgconfig = 'pkg-config'
[properties]
pkg_config_libdir = '$folder/pkgconfig'
[host_machine]
system = 'darwin'
cpu_family = '$cpu'
cpu = '$cpu'
endian = 'little'
INI
    configure -Dtests=disabled -Doptimization=0 && quietly ninja -C "$build" && echo "It links."
}

for cpu in aarch64 x86_64; do
    check $cpu compile_for $cpu
done
