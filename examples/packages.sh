# shellcheck shell=sh
# Sourced by the scripts that set a machine up, so that all of them install in the same way.

# What the library and the command are built with. Without dpkg-dev, Meson would install into lib64,
# where Debian does not look.
CORE_PACKAGES="dpkg-dev gcc libc6-dev meson ninja-build pkg-config libxml2-dev"
# With CVODE. Debian's headers for it bring PETSc and MPI along.
# shellcheck disable=SC2034
BUILD_PACKAGES="$CORE_PACKAGES libsundials-dev libzip-dev"

# Runs a command, and shows what it printed only if it fails.
quietly() {
    log=$("$@" 2>&1) || {
        printf '%s\n' "$log" >&2
        return 1
    }
}

has_apt() {
    command -v apt-get >/dev/null && command -v dpkg-query >/dev/null
}

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

# require_packages NAME...: installs those of these Debian packages that are missing, saying so
# first. On another system it only names them, and the build then says what it cannot find.
require_packages() {
    if ! has_apt; then
        echo "This needs your system's equivalents of these Debian packages: $*" >&2
        return 0
    fi
    missing=
    for package in "$@"; do
        dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null |
            grep -qx installed || missing="$missing $package"
    done
    [ -n "$missing" ] || return 0

    if [ "$(id -u)" -ne 0 ] && ! command -v sudo >/dev/null; then
        echo "Packages are missing. As root, run: apt-get install$missing" >&2
        return 1
    fi
    echo "Installing with apt-get:$missing" >&2
    # One stale source fails the update, yet the others may well have all that is needed.
    quietly as_root apt-get update -qq || echo "Going on with the package lists at hand." >&2
    # shellcheck disable=SC2086
    quietly as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes \
        --no-install-recommends -o DPkg::Lock::Timeout=120 -o Acquire::Retries=3 $missing
}
