# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The Debian 12 packages that dmimo needs, and a function that installs the missing ones.

# libns3-dev's CMake files name ns3, GSL, SQLite, libxml2 and Python without depending on them.
# shellcheck disable=SC2034
BUILD_PACKAGES=(g++ cmake ninja-build libns3-dev ns3 libgsl-dev libsqlite3-dev libxml2-dev
    libpython3.11-dev libboost-dev libeigen3-dev nlohmann-json3-dev libarchive-dev libfftw3-dev
    libfec-dev libsoxr-dev libuhd-dev gnuplot-nox fonts-dejavu-core)
# shellcheck disable=SC2034
BRIDGE_PACKAGES=(iproute2 iputils-ping)
# shellcheck disable=SC2034
CAMPAIGN_PACKAGES=(python3 python3-distributed gnuplot-nox fonts-dejavu-core)
# shellcheck disable=SC2034
DEB_PACKAGES=(dpkg-dev file)
# shellcheck disable=SC2034
CHECK_PACKAGES=(python3 python3-numpy)
# shellcheck disable=SC2034
TEST_PACKAGES=(git tcpdump tshark iperf3 uhd-host openssl util-linux "${BRIDGE_PACKAGES[@]}"
    "${CHECK_PACKAGES[@]}" "${CAMPAIGN_PACKAGES[@]}" "${DEB_PACKAGES[@]}")
# shellcheck disable=SC2034
GNU_RADIO_PACKAGES=(python3 python3-numpy gnuradio)
# shellcheck disable=SC2034
LINT_PACKAGES=(git clang-format clang-tidy shellcheck flake8 mypy)

is_debian_12() {
    grep -qx 'ID=debian' /etc/os-release 2>/dev/null && grep -qx 'VERSION_ID="12"' /etc/os-release
}

# Prints those of its arguments that are not installed. It touches no network.
missing_packages() {
    local installed package
    # shellcheck disable=SC2016
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package};' "$@" 2>/dev/null || true)
    for package in "$@"; do
        # Debian's builds of gnuplot exclude each other, and any will do.
        if [[ $package == gnuplot-nox ]] && command -v gnuplot >/dev/null; then
            continue
        fi
        [[ ";$installed" == *";installed $package;"* ]] || echo "$package"
    done
}

# Installs what is missing on Debian 12. Elsewhere it leaves the packages to the user.
require_packages() {
    is_debian_12 || return 0
    local missing as_root=()
    mapfile -t missing < <(missing_packages "$@")
    ((${#missing[@]} > 0)) || return 0

    if (($(id -u) != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "dmimo: there is no sudo; as root, run: apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo)
    fi
    echo "dmimo: installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2 || true # the lists at hand may still do
    if ! "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2; then
        echo "dmimo: could not install ${missing[*]}" >&2
        return 1
    fi
}
