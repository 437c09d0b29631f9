/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/frame.h"

#include <string.h>

#include "base/text.h"

enum {
    MAX_DIGITS = 6
};

const struct choice dcon_rates[] = {
    {115200, "115200", NULL}, {9600, "9600", NULL},   {19200, "19200", NULL},
    {38400, "38400", NULL},   {57600, "57600", NULL}, {4800, "4800", NULL},
    {2400, "2400", NULL},     {1200, "1200", NULL},   {0},
};

size_t dcon_frame(char frame[DCON_FRAME_SIZE], const char *command, unsigned address, bool checksum)
{
    struct text text = text_in(frame, DCON_FRAME_SIZE);

    if (address == DCON_BROADCAST)
        text_add(&text, "%c**%s", command[0], command + 1);
    else
        text_add(&text, "%c%02X%s", command[0], address, command + 1);
    if (checksum)
        text_add(&text, "%02X", byte_sum((const uint8_t *)frame, text.len));
    text_add(&text, "\r");
    return text.len;
}

bool dcon_fits(struct dcon_shape shape, const char *data)
{
    size_t len = strlen(data);

    return len >= shape.least && len <= shape.most &&
           (!shape.hex || strspn(data, "0123456789ABCDEF") == len);
}

static enum dcon_received finish(struct dcon_receiver *receiver, bool checksum)
{
    size_t len = receiver->len;
    uint32_t sum;

    receiver->len = 0;
    if (receiver->spoilt)
        return DCON_DAMAGED;
    if (checksum) {
        if (len < 3 || !dcon_digits(receiver->text + len - 2, 2, 16, &sum) ||
            sum != byte_sum((const uint8_t *)receiver->text, len - 2))
            return DCON_DAMAGED;
        len -= 2;
    }
    receiver->text[len] = '\0';
    return DCON_REPLY;
}

enum dcon_received dcon_receive(struct dcon_receiver *receiver, uint8_t byte, bool damaged,
                                bool checksum)
{
    if (!damaged && (byte == '!' || byte == '>' || byte == '?')) {
        receiver->len = 0;
        receiver->spoilt = false;
    } else if (receiver->len == 0) {
        return DCON_NOTHING_YET;
    }
    if (!damaged && byte == '\r')
        return finish(receiver, checksum);
    if (damaged || byte < ' ' || byte > '~' || receiver->len == DCON_FRAME_SIZE - 1)
        receiver->spoilt = true;
    else
        receiver->text[receiver->len++] = (char)byte;
    return DCON_NOTHING_YET;
}

const char *dcon_accepted(const char *reply, unsigned address)
{
    uint32_t from;

    return reply[0] == '!' && dcon_digits(reply + 1, 2, 16, &from) && from == address ? reply + 3
                                                                                      : NULL;
}

bool dcon_digits(const char *text, size_t digits, unsigned base, uint32_t *value)
{
    static const char known[] = "0123456789ABCDEF";

    *value = 0;
    for (size_t i = 0; i < digits; i++) {
        const char *digit = memchr(known, text[i], base);

        if (!digit)
            return false;
        *value = *value * base + (uint32_t)(digit - known);
    }
    return true;
}

bool dcon_number(const char *text, size_t digits, unsigned base, uint32_t *value)
{
    return dcon_digits(text, digits, base, value) && text[digits] == '\0';
}

static int64_t power_of_ten(size_t exponent)
{
    int64_t power = 1;

    while (exponent-- > 0)
        power *= 10;
    return power;
}

size_t dcon_decimal(const char *text, int64_t *millionths)
{
    size_t sign = text[0] == '+' || text[0] == '-';
    size_t whole = strspn(text + sign, "0123456789");
    uint32_t units, fraction;

    if (text[sign + whole] != '.')
        return 0;

    const char *after = text + sign + whole + 1;
    size_t places = strspn(after, "0123456789");

    if (whole == 0 || places == 0 || whole + places > MAX_DIGITS)
        return 0;
    dcon_digits(text + sign, whole, 10, &units);
    dcon_digits(after, places, 10, &fraction);
    *millionths = units * power_of_ten(MAX_DIGITS) + fraction * power_of_ten(MAX_DIGITS - places);
    if (text[0] == '-')
        *millionths = -*millionths;
    return sign + whole + 1 + places;
}

int64_t dcon_round(int64_t millionths, unsigned places)
{
    return divide_rounded(millionths, power_of_ten(MAX_DIGITS - places));
}
