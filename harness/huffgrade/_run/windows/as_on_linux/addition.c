/* Linked into each C or C++ program on Windows, so that it behaves as it will on Linux. */

#include <fcntl.h>
#include <io.h>
#include <share.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

/* The grader looks for this name in a program, to learn that its heap can be poisoned. */
#define TEXT_MODE "HUFFGRADE_TEXT_MODE"
#define STATUS_OF_ABORT 0x40000015

static int fill;

/* Windows's own has no MALLOC_PERTURB_. */
void *malloc(size_t size) {
    void *block = realloc(NULL, size ? size : 1);
    return block && fill ? memset(block, ~fill & 0xff, size) : block;
}

#ifndef _MSC_VER
/* Linux passes over the t of "rt". */
FILE *fopen(const char *name, const char *mode) {
    char kept[32] = "";
    size_t from, to = 0;
    for (from = 0; mode[from] && to < sizeof kept - 1; from++)
        if (mode[from] != 't' || getenv(TEXT_MODE)) kept[to++] = mode[from];
    return _fsopen(name, kept, _SH_DENYNO);
}
#endif

/* Else abort() may end with the status 3, like a clean refusal. */
static void on_abort(int number) {
    TerminateProcess(GetCurrentProcess(), STATUS_OF_ABORT);
}

__attribute__((constructor(101))) static void start(void) {
    const char *pattern = getenv("MALLOC_PERTURB_");
    fill = pattern ? atoi(pattern) : 0;
    signal(SIGABRT, on_abort);
    if (!getenv(TEXT_MODE)) {
#ifdef _MSC_VER
        _set_fmode(_O_BINARY);
#else
        _fmode = _O_BINARY;
#endif
        _setmode(0, _O_BINARY);
        _setmode(1, _O_BINARY);
        _setmode(2, _O_BINARY);
    }
}
