#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "bitreader.h"

int main(void) {
    uint64_t bits = 5 | 0xff << 3 | (uint64_t) 0x8001 << 11 | (uint64_t) 0xf00dcafe << 27;
    FILE *file = fopen("given.bin", "wb");
    for (int index = 0; index < 8; index++) {
        fputc((int) (bits >> 8 * index & 0xff), file);
    }
    fclose(file);

    BitReader *reader = bit_read_open("given.bin");
    assert(reader);
    assert(bit_read_bit(reader) == 1);
    assert(bit_read_bit(reader) == 0);
    assert(bit_read_bit(reader) == 1);
    assert(bit_read_uint8(reader) == 0xff);
    assert(bit_read_uint16(reader) == 0x8001);
    assert(bit_read_uint32(reader) == 0xf00dcafe);
    bit_read_close(&reader);
    assert(reader == NULL);
    return 0;
}
