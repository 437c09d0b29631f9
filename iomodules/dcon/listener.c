/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/listener.h"

#include <string.h>

#include "base/text.h"

void dcon_listener_sent(struct dcon_listener *listener, const char *frame)
{
    struct text own = TEXT_IN(listener->own);

    text_add(&own, "%s", frame);
}

static bool is_lead(uint8_t byte)
{
    return byte == '$' || byte == '#' || byte == '%' || byte == '@' || byte == '~';
}

/* A broadcast has no hex address, and does not count: no module answers it. */
static bool ends_foreign(struct dcon_listener *listener, unsigned *address)
{
    uint32_t to;

    listener->text[listener->len] = '\0';
    listener->len = 0;
    if (strcmp(listener->text, listener->own) == 0) {
        listener->own[0] = '\0';
        return false;
    }
    if (!dcon_digits(listener->text + 1, 2, 16, &to))
        return false;
    *address = to;
    return true;
}

bool dcon_listen(struct dcon_listener *listener, uint8_t byte, unsigned *address)
{
    bool is_text = byte == '\r' || (byte >= ' ' && byte <= '~');

    if (is_lead(byte) || !is_text || listener->len == sizeof(listener->text) - 1)
        listener->len = 0;
    if (listener->len == 0 && !is_lead(byte))
        return false;
    listener->text[listener->len++] = (char)byte;
    return byte == '\r' && ends_foreign(listener, address);
}
