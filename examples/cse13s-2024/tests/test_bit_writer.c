#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "bitwriter.h"

int main(void) {
    BitWriter *writer = bit_write_open("written.bin");
    assert(writer);
    bit_write_bit(writer, 1);
    bit_write_bit(writer, 0);
    bit_write_bit(writer, 1);
    bit_write_uint8(writer, 0xc5);
    bit_write_uint16(writer, 0x8001);
    bit_write_uint32(writer, 0xf00dcafe);
    bit_write_close(&writer);
    assert(writer == NULL);

    /* The same 59 bits as one number, whose low byte comes first. */
    uint64_t bits = 5 | 0xc5 << 3 | (uint64_t) 0x8001 << 11 | (uint64_t) 0xf00dcafe << 27;
    unsigned char found[16];
    FILE *file = fopen("written.bin", "rb");
    assert(file && fread(found, 1, sizeof found, file) == 8);
    fclose(file);
    for (int index = 0; index < 8; index++) {
        assert(found[index] == (bits >> 8 * index & 0xff));
    }
    return 0;
}
