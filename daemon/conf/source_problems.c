/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Words a complaint about a file. */
#include "base/text.h"
#include "daemon/conf/source.h"

/*
 * Messages quote users' text, which must not break the line or steer a terminal. A quotation may
 * also have been cut short in the middle of a character.
 */
static void make_printable(struct text *text)
{
    for (size_t i = 0, len; i < text->len; i += len) {
        uint32_t code = 0;

        len = text_utf8((const uint8_t *)text->chars + i, text->len - i, &code);
        if (len > 0 && !text_is_control(code))
            continue;
        text->chars[i] = len == 1 ? ' ' : '?';
        len = 1;
    }
}

PRINTF(5, 0)
static void say(const struct problems *problems, bool is_error, const char *file, unsigned line,
                const char *format, va_list args)
{
    char buffer[2048];
    struct text text = TEXT_IN(buffer);

    if (line)
        text_add(&text, "%s:%u: ", file, line);
    else
        text_add(&text, "%s: ", file);
    text_addv(&text, format, args);
    make_printable(&text);
    if (problems->say)
        problems->say(problems->self, is_error, buffer);
}

void problem_at(struct problems *problems, const char *file, unsigned line, const char *format, ...)
{
    va_list args;

    problems->errors++;
    va_start(args, format);
    say(problems, true, file, line, format, args);
    va_end(args);
}

void warning_at(struct problems *problems, const char *file, unsigned line, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    say(problems, false, file, line, format, args);
    va_end(args);
}
