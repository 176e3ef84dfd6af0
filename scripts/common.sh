# What the scripts for CI and for other platforms share. They run on Debian, from the project's root.

# The release of Python that runs under Wine and under qemu.
# Later ones call functions of Windows that Wine 8 lacks.
foreign_version=3.11

# Installs those of Debian's packages that are missing.
need_packages() {
  dpkg -s "$@" >/dev/null 2>&1 && return
  local as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

# Puts uv on the path, which can install wheels for another platform, and installs Cython.
need_build_tools() {
  if [ ! -e build/tools/ready ]; then
    "${PYTHON:-python3}" -m venv build/tools
    build/tools/bin/python -m pip install --quiet --upgrade uv cython setuptools
    touch build/tools/ready
  fi
  PATH=$PATH:$PWD/build/tools/bin
}

# usage: need_foreign_python FOLDER CONDA_PLATFORM
need_foreign_python() {
  [ -d "$1" ] && return
  if ! command -v micromamba >/dev/null; then
    echo "micromamba is needed, to fetch a Python for $2: see docs/contributing.md" >&2
    return 1
  fi
  micromamba create --yes --quiet --prefix "$1" --platform "$2" \
    --override-channels --channel conda-forge "python=$foreign_version"
}

# usage: install_foreign_wheels SITE_PACKAGES UV_PLATFORM [MORE_REQUIREMENTS...]
install_foreign_wheels() {
  uv pip install --quiet --only-binary :all: --target "$1" --python-platform "$2" \
    --python-version "$foreign_version" --requirements pyproject.toml "${@:3}"
}

# usage: cross_build FOLDER COMPILER EXTENSION_SUFFIX COMPILER_FLAGS [LINKER_FLAGS]
# Builds the package as setup.py says, in FOLDER/tree, and copies what the tests need beside it.
cross_build() {
  rm -rf "$1/tree/tests"
  find "$1/tree/videohe" -name '*.py' -delete 2>/dev/null || true
  CC=$2 SETUPTOOLS_EXT_SUFFIX=$3 CFLAGS=$4 LDSHARED="$2 -shared ${5:-}" \
    build/tools/bin/python setup.py --quiet build --build-lib "$1/tree" --build-temp "$1/objects"
  cp -R tests samples docs README.md pyproject.toml "$1/tree"
}
