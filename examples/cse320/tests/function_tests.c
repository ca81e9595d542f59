#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "global.h"

#define VALIDARGS(...) validargs(sizeof((char *[]){ __VA_ARGS__ }) / sizeof(char *) + 1, (char *[]){ "huff", __VA_ARGS__, NULL })
#define BLOCK_SIZE (((unsigned) global_options >> 16) + 1)

Test(arguments, help_ignores_the_rest) {
    cr_assert_eq(VALIDARGS("-h", "-z"), 0);
    cr_assert(global_options & 1);
}

Test(arguments, compress_with_the_default_size) {
    cr_assert_eq(VALIDARGS("-c"), 0);
    cr_assert_eq(global_options & 7, 2);
    cr_assert_eq(BLOCK_SIZE, 65536);
}

Test(arguments, decompress) {
    cr_assert_eq(VALIDARGS("-d"), 0);
    cr_assert_eq(global_options & 7, 4);
}

Test(arguments, a_block_size) {
    cr_assert_eq(VALIDARGS("-c", "-b", "1024"), 0);
    cr_assert_eq(BLOCK_SIZE, 1024);
}

Test(arguments, both_directions) { cr_assert_eq(VALIDARGS("-c", "-d"), -1); }
Test(arguments, size_too_large) { cr_assert_eq(VALIDARGS("-c", "-b", "65537"), -1); }
Test(arguments, size_with_letters) { cr_assert_eq(VALIDARGS("-c", "-b", "2048x"), -1); }
Test(arguments, size_missing) { cr_assert_eq(VALIDARGS("-c", "-b"), -1); }

/* Runs `function` between files. Each test is a process of its own, so the streams need no restoring. */
static size_t through(int (*function)(), const char *given, size_t size, char *written, size_t room) {
    FILE *file = fopen("given.bin", "wb");
    fwrite(given, 1, size, file);
    fclose(file);
    cr_assert(freopen("given.bin", "rb", stdin) && freopen("written.bin", "wb", stdout));
    function();
    fflush(stdout);
    return fread(written, 1, room, fopen("written.bin", "rb"));
}

Test(blocks, decompress_block_reads_one_block) {
    /* Three nodes; the leaves are the end marker and 'a'; then the codes of "aaa" and the end marker. */
    const char block[] = "\x00\x03\x20\xff\x00" "a" "\xe0";
    char two[14], restored[16];
    memcpy(two, block, 7);
    memcpy(two + 7, block, 7);
    cr_assert_eq(through(decompress_block, two, sizeof two, restored, sizeof restored), 3);
    cr_assert_arr_eq(restored, "aaa", 3);
}

Test(blocks, compress_block_writes_one_block) {
    char block[64];
    cr_assert_eq(VALIDARGS("-c"), 0);
    cr_assert_eq(through(compress_block, "aaa", 3, block, sizeof block), 7);
    cr_assert_arr_eq(block, "\x00\x03\x20", 3);
}
