# shellcheck shell=bash disable=SC2154
# For tests/cross/run: Linux on AArch64, under QEMU.

triple=aarch64-linux-gnu
sysroot=$folder/sysroot

# Unpacks Debian's libraries for Arm, with package lists of its own: the system's apt is left alone.
make_sysroot() (
    mkdir -p "$sysroot"/apt/{lists,archives}/partial
    cd "$sysroot/apt" || exit
    : >status
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Acquire::Retries=3
        -o Dir::State="$PWD" -o Dir::State::status="$PWD/status" -o Dir::Cache="$PWD"
        -o APT::Sandbox::User="$(id -un)")
    "${apt[@]}" update || echo "Going on with the package lists at hand."
    "${apt[@]}" download libxml2 libxml2-dev libicu72 libicu-dev liblzma5 zlib1g libstdc++6 \
        libgcc-s1 check libsubunit0 libsubunit-dev libc6 libsundials-dev libsundials-cvode6 || exit
    for package in *.deb; do
        # The compiler has its own C library, which lacks only iconv's modules.
        if [[ $package == libc6_* ]]; then into=../libc; else into=..; fi
        dpkg -x "$package" $into || exit
    done
    touch ../complete
)

prepare() {
    require_packages gcc-$triple libc6-dev-arm64-cross qemu-user
    [ -f "$sysroot/complete" ] || quietly make_sysroot
    local libraries=$sysroot/usr/lib/$triple:$sysroot/lib/$triple
    # Pointer authentication is slow to emulate, and this CPU has none.
    script "$folder/emulate" qemu-aarch64 -cpu cortex-a72 -L /usr/$triple \
        -E "LD_LIBRARY_PATH=/usr/$triple/lib:$libraries" \
        -E "GCONV_PATH=$sysroot/libc/usr/lib/$triple/gconv"
    cat >"$folder/cross.ini" <<INI
[binaries]
c = '$triple-gcc'
ar = '$triple-ar'
strip = '$triple-strip'
pkgconfig = 'pkg-config'
exe_wrapper = '$folder/emulate'
[properties]
sys_root = '$sysroot'
pkg_config_libdir = '$sysroot/usr/lib/$triple/pkgconfig'
[built-in options]
c_args = ['-isystem', '$sysroot/usr/include']
c_link_args = ['-L$sysroot/usr/lib/$triple', '-Wl,-rpath-link,$libraries']
[host_machine]
system = 'linux'
cpu_family = 'aarch64'
cpu = 'aarch64'
endian = 'little'
INI
}

prepare
build_and_run kernel/test_kernel kernel/test_native kernel/test_pages kernel/test_strips \
    batch/test_step batch/test_lookup
