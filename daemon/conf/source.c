/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A parsed .conf, and where each of its settings came from. */
#include "daemon/conf/source.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/conf/source_private.h"

static bool parse(struct source *source, bool may_include, struct problems *problems)
{
    struct lexer lexer;

    lexer_init(&lexer, source, may_include, problems);
    return source_build_tree(&lexer);
}

/* Takes over TEXT. STATUS is NULL if the text is not from a file. */
static struct source *create(const char *name, char *text, const struct stat *status,
                             struct problems *problems)
{
    struct source *source = calloc(1, sizeof(*source));
    char *own_name = strdup(name);

    if (!source || !own_name) {
        problem_at(problems, name, 0, "out of memory");
        free(source);
        free(own_name);
        free(text);
        return NULL;
    }
    config_init(&source->config);
    config_set_destructor(&source->config, free);
    source->files[source->file_count++] =
        (struct source_file){own_name, text, status ? *status : (struct stat){0}};
    if (parse(source, status != NULL, problems))
        return source;
    source_free(source);
    return NULL;
}

struct source *source_load(const char *path, struct problems *problems)
{
    struct stat status;
    char *text = source_read_from(path, NULL, &status, problems);

    return text ? create(path, text, &status, problems) : NULL;
}

struct source *source_parse(const char *name, const void *bytes, size_t len,
                            struct problems *problems)
{
    char *text = source_decode(name, bytes, len, problems);

    return text ? create(name, text, NULL, problems) : NULL;
}

const config_t *source_config(const struct source *source)
{
    return &source->config;
}

void source_locate(const struct source *source, const config_setting_t *setting, const char **file,
                   unsigned *line)
{
    const struct origin *origin = setting ? config_setting_get_hook(setting) : NULL;

    *file = origin ? origin->place.file : source->files[0].name;
    *line = origin ? origin->place.line : 0;
}

const char *source_word(const config_setting_t *setting)
{
    const struct origin *origin = config_setting_get_hook(setting);

    return origin && *origin->word ? origin->word : NULL;
}

void source_free(struct source *source)
{
    if (!source)
        return;
    config_destroy(&source->config);
    for (size_t i = 0; i < source->file_count; i++) {
        free(source->files[i].name);
        free(source->files[i].text);
    }
    free(source);
}
