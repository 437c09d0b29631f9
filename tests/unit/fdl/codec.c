/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The five frame formats. */
#include <string.h>

#include "tests/unit/dp/vbus.h"

static uint32_t seed = 20260101;

static uint32_t draw(uint32_t count)
{
    seed = seed * 1664525 + 1013904223;
    return (seed >> 8) % count;
}

static bool same(const struct fdl_frame *a, const struct fdl_frame *b)
{
    return a->sd == b->sd && a->da == b->da && a->sa == b->sa && a->fc == b->fc &&
           a->dsap == b->dsap && a->ssap == b->ssap && a->len == b->len &&
           (a->len == 0 || memcmp(a->data, b->data, a->len) == 0);
}

Test(fdl_codec, each_format_is_read_and_written)
{
    static const uint8_t data[] = {1, 2, 3, 4, 5, 6, 7, 8};
    static const struct {
        const char *wire;
        struct fdl_frame frame;
    } rows[] = {
        {"10 05 02 49 50 16", {FDL_SD1, 5, 2, 0x49, -1, -1, .len = 0}},
        {"68 05 05 68 88 81 6D 3C 3E F0 16", {FDL_SD2, 8, 1, 0x6D, 60, 62, .len = 0}},
        {"68 05 05 68 88 01 6D 3C 01 33 16", {FDL_SD2, 8, 1, 0x6D, 60, -1, data, .len = 1}},
        {"68 05 05 68 08 81 6D 3E 01 35 16", {FDL_SD2, 8, 1, 0x6D, -1, 62, data, .len = 1}},
        {"68 04 04 68 02 7E 08 01 89 16", {FDL_SD2, 2, 126, 0x08, -1, -1, data, .len = 1}},
        {"A2 08 02 5D 0102030405060708 8B 16", {FDL_SD3, 8, 2, 0x5D, -1, -1, data, .len = 8}},
        {"A2 FF 82 46 3A 3E 010203040506 54 16", {FDL_SD3, 127, 2, 0x46, 58, 62, data, .len = 6}},
        {"DC 03 02", {FDL_SD4, 3, 2, 0, -1, -1, .len = 0}},
        {"E5", {FDL_SC, 0, 0, 0, -1, -1, .len = 0}},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        struct vbytes bytes = vbytes("%s E5", rows[i].wire);
        struct fdl_frame frame;
        uint8_t wire[FDL_MAX_FRAME];

        cr_assert_eq(fdl_decode(bytes.at, bytes.len, &frame), FDL_WHOLE, "%s", rows[i].wire);
        cr_assert(same(&frame, &rows[i].frame) && frame.wire_len == bytes.len - 1);
        vbytes_expect("encoded", wire, fdl_encode(&rows[i].frame, wire), rows[i].wire);
    }
}

Test(fdl_codec, malformed_frames_are_invalid)
{
    static const char *const rows[] = {
        "00",          "10 05 02 49 51 16", "10 05 02 49 50 17",
        "(85 02 49)",  "<08 02 6D>",        "<08 02 6D 00*247>",
        "68 05 06 68", "68 05 05 69",       "<88 82 6D 3C>",
        "DC 7F 02",    "DC 02 82",
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        struct vbytes bytes = vbytes("%s", rows[i]);
        struct fdl_frame frame;

        cr_assert_eq(fdl_decode(bytes.at, bytes.len, &frame), FDL_INVALID, "%s", rows[i]);
    }
}

Test(fdl_codec, data_that_do_not_fit_the_format_are_not_encoded)
{
    static const uint8_t data[256];
    static const struct fdl_frame rows[] = {
        {FDL_SD1, .dsap = 60, .ssap = -1},
        {FDL_SD2, .dsap = -1, .ssap = -1},
        {FDL_SD2, .dsap = 60, .ssap = 62, .data = data, .len = 245},
        {FDL_SD3, .dsap = 60, .ssap = -1, .data = data, .len = 8},
        {FDL_ED, .dsap = -1, .ssap = -1},
    };
    uint8_t wire[FDL_MAX_FRAME];

    for (size_t i = 0; i < COUNT(rows); i++)
        cr_assert_eq(fdl_encode(&rows[i], wire), 0, "row %zu", i);
}

static struct fdl_frame random_frame(uint8_t data[246])
{
    static const enum fdl_delimiter formats[] = {FDL_SD1, FDL_SD2, FDL_SD3, FDL_SD4, FDL_SC};
    struct fdl_frame frame = {formats[draw(5)], .dsap = -1, .ssap = -1, .data = data};
    size_t unit = frame.sd == FDL_SD2 ? 2 + draw(245) : frame.sd == FDL_SD3 ? 8 : 0;

    if (frame.sd != FDL_SC) {
        frame.da = (uint8_t)draw(127);
        frame.sa = (uint8_t)draw(127);
    }
    frame.fc = fdl_is_checked(&frame) ? (uint8_t)draw(256) : 0;
    frame.dsap = unit && draw(2) ? (int)draw(64) : -1;
    frame.ssap = unit && draw(2) ? (int)draw(64) : -1;
    frame.len = unit - (frame.dsap >= 0) - (frame.ssap >= 0);
    for (size_t i = 0; i < frame.len; i++)
        data[i] = (uint8_t)(draw(2) ? draw(256) : formats[draw(5)]);
    return frame;
}

Test(fdl_codec, any_frame_comes_back_and_each_of_its_beginnings_is_incomplete)
{
    for (int round = 0; round < 20000; round++) {
        uint8_t data[246], wire[FDL_MAX_FRAME];
        struct fdl_frame frame = random_frame(data), back;
        size_t len = fdl_encode(&frame, wire);
        bool good = fdl_decode(wire, len, &back) == FDL_WHOLE && same(&frame, &back);

        for (size_t part = 0; part < len; part++)
            good = good && fdl_decode(wire, part, &back) == FDL_INCOMPLETE;
        if (!good)
            cr_assert_fail("round %d", round);
    }
}

Test(fdl_codec, whatever_decodes_encodes_to_the_same_bytes)
{
    unsigned decoded = 0;

    for (int round = 0; round < 50000; round++) {
        uint8_t data[246], wire[FDL_MAX_FRAME], again[FDL_MAX_FRAME];
        struct fdl_frame frame = random_frame(data);
        uint32_t len = (uint32_t)fdl_encode(&frame, wire), shift = draw(256);

        /* Two changes that cancel out often keep the checksum. */
        wire[draw(len)] += shift;
        wire[draw(len)] -= shift;
        if (fdl_decode(wire, len, &frame) != FDL_WHOLE || frame.dsap < -1 || frame.ssap < -1)
            continue;
        decoded++;
        if (fdl_encode(&frame, again) != frame.wire_len || memcmp(wire, again, frame.wire_len) != 0)
            cr_assert_fail("round %d", round);
    }
    cr_assert_gt(decoded, 10000);
}

Test(fdl_codec, a_stream_gives_the_same_frames_however_it_is_cut)
{
    static uint8_t stream[2000 * FDL_MAX_FRAME];
    struct fdl_receiver receiver = {.synchronised = true};
    size_t len = 0, found = 0, count = 0;

    for (int i = 0; i < 2000; i++) {
        uint8_t data[246];
        struct fdl_frame frame = random_frame(data);

        len += fdl_encode(&frame, stream + len);
    }
    for (size_t at = 0, cut; at < len; at += cut) {
        cut = min_size(1 + draw(draw(2) ? 4 : 600), len - at);

        struct line_input input = {stream + at, NULL, cut};
        struct fdl_frame frame;

        for (; fdl_receiver_next(&receiver, &input, &frame) == FDL_FOUND_FRAME; count++) {
            if (memcmp(frame.wire, stream + found, frame.wire_len) != 0)
                cr_assert_fail("frame %zu differs", count);
            found += frame.wire_len;
        }
    }
    cr_assert(count == 2000 && found == len);
}

/* A character's bits 0 to 7 are its data, and bit 8 is its parity. Either upsets the parity. */
static void flip(struct vbytes *bytes, size_t bit)
{
    bytes->at[bit / 9] ^= (uint8_t)(1 << bit % 9);
    bytes->damaged[bit / 9] = !bytes->damaged[bit / 9];
}

static bool is_accepted(const struct vbytes *bytes)
{
    struct fdl_receiver receiver = {.synchronised = true};
    struct line_input input = {bytes->at, bytes->damaged, bytes->len};
    struct fdl_frame frame;
    enum fdl_found found;

    while ((found = fdl_receiver_next(&receiver, &input, &frame)) != FDL_FOUND_NOTHING)
        if (found == FDL_FOUND_FRAME)
            return true;
    return false;
}

/* Flips up to ERRORS more bits from bit FROM on, and returns how many patterns were refused. */
// NOLINTNEXTLINE(misc-no-recursion)
static size_t refused_patterns(struct vbytes *bytes, size_t from, unsigned errors)
{
    size_t refused = 0;

    for (size_t bit = from; errors > 0 && bit < 9 * bytes->len; bit++) {
        flip(bytes, bit);
        refused += !is_accepted(bytes) + refused_patterns(bytes, bit + 1, errors - 1);
        flip(bytes, bit);
    }
    return refused;
}

Test(fdl_codec, every_error_of_1_2_or_3_bits_is_refused)
{
    static const char *const requests[] = {"(08 02 49)", "<08 02 7D A1 10 E5>",
                                           "[08 02 5D (08 02 49) DC 68]"};

    for (size_t i = 0; i < COUNT(requests); i++) {
        struct vbytes bytes = vbytes("%s", requests[i]);
        size_t n = 9 * bytes.len;

        cr_assert(is_accepted(&bytes));
        cr_assert_eq(refused_patterns(&bytes, 0, 3),
                     n + n * (n - 1) / 2 + n * (n - 1) * (n - 2) / 6, "%s", requests[i]);
    }
}
