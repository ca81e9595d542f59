"""How to get a tool, in the words of this system."""

import shutil

from .._system import MACOS, WINDOWS

WHERE_LINUX_IS = (
    "Run huffgrade in WSL, which `wsl --install` sets up."
    if WINDOWS
    else "Run huffgrade in a Linux virtual machine."
)
_WINLIBS, _XCODE = "winget install BrechtSanders.WinLibs.POSIX.UCRT", "xcode-select --install"
# By Debian's name. A system that has no row for a package cannot have it.
_WINDOWS = {
    **dict.fromkeys(("gcc", "g++", "make", "binutils"), _WINLIBS),
    "clang": "winget install MartinStorsjo.LLVM-MinGW.UCRT",
    "cmake": "winget install Kitware.CMake",
    "default-jdk": "winget install EclipseAdoptium.Temurin.21.JDK",
    **dict.fromkeys(("git", "dash"), "winget install Git.Git"),
    **dict.fromkeys(("rustc", "cargo"), "winget install Rustlang.Rustup"),
    "golang-go": "winget install GoLang.Go",
    "nodejs": "winget install OpenJS.NodeJS.LTS",
    "node-typescript": "npm install -g typescript",
}
_MACOS = {
    **dict.fromkeys(("gcc", "g++", "clang", "make", "binutils", "git"), _XCODE),
    "cmake": "brew install cmake",
    "default-jdk": "brew install --cask temurin",
    **dict.fromkeys(("rustc", "cargo"), "brew install rust"),
    "golang-go": "brew install go",
    "nodejs": "brew install node",
    "node-typescript": "npm install -g typescript",
}
_OF_BOTH = {"rustc": "rust", "node-typescript": "typescript"}
_LINUX: dict[str, tuple[str, dict[str, str]]] = {
    "apt-get": ("apt install", {}),
    "dnf": ("dnf install", _OF_BOTH | {"g++": "gcc-c++", "default-jdk": "java-devel", "golang-go": "golang"}),
    "pacman": (
        "pacman -S",
        _OF_BOTH | {"g++": "gcc", "default-jdk": "jdk-openjdk", "golang-go": "go", "cargo": "rust"},
    ),
}


def how_to_install(package: str) -> str:
    """`package` is Debian's name for it."""
    if WINDOWS or MACOS:
        command = (_WINDOWS if WINDOWS else _MACOS).get(package)
        return f"run `{command}`" if command else "it needs Linux"
    for manager, (command, names) in _LINUX.items():
        if shutil.which(manager):
            return f"run `sudo {command} {names.get(package, package)}`"
    return f"install the package {package}"
