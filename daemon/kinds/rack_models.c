/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which files are read, and whether the model that one describes can be driven. */
#include "daemon/kinds/rack_models.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "daemon/conf/near.h"
#include "daemon/kinds/rack_ini.h"
#include "iomodules/rack/ranges.h"

#define DISK_PATIENCE MS(1000)

static const unsigned family_features[] = {
    [FAMILY_DIGITAL] = ADAM_DIALECT | HAS_COUNTERS,
    [FAMILY_ANALOG_IN] = ADAM_DIALECT | HAS_CJC | CHANNEL_OFFSETS | CHANNEL_RANGES | WIRE_STATUS |
                         HAS_PERCENT | HAS_HEX | HAS_OHMS,
    [FAMILY_ANALOG_OUT] = CHANNEL_RANGES | WIRE_STATUS | HAS_PERCENT | HAS_HEX | SHORT_HEX,
};

static const char *channel_objection(const struct model *model)
{
    unsigned most_bits = model_has(model, ADAM_DIALECT) ? 16 : MAX_BITS;

    if (model->family == FAMILY_ANALOG_IN)
        return model->inputs >= 1 && model->inputs <= MAX_FIELDS && model->outputs == 0
                   ? NULL
                   : "an analog-in module has 1 to 10 inputs, and no outputs";
    if (model->family == FAMILY_ANALOG_OUT)
        return model->outputs >= 2 && model->outputs <= MAX_FIELDS && model->inputs == 0
                   ? NULL
                   : "an analog-out module has 2 to 10 outputs, and no inputs; one with a single "
                     "output takes other commands";
    if (model->inputs > 0 && model->outputs > 0)
        most_bits = 8;
    if (model->inputs + model->outputs == 0 || model->inputs > most_bits ||
        model->outputs > most_bits)
        return "a digital module has 1 to 32 inputs or outputs (ADAM: 16), or up to 8 of each";
    return model_has(model, HAS_COUNTERS) && model->inputs == 0 ? "counters need inputs" : NULL;
}

static void check_ranges(const struct module_ini *ini, const char *file, struct problems *problems)
{
    const struct model *model = &ini->model;
    bool outputs = model->family == FAMILY_ANALOG_OUT, own = model_has(model, CHANNEL_RANGES);
    unsigned line = ini->lines[INI_RANGES];

    if (model->family != FAMILY_ANALOG_IN && *model->own_ranges->label)
        problem_at(
            problems, file, ini->lines[INI_FAMILY],
            "only an analog-in module can have ranges of its own; remove the range.XX lines");
    if (model->family != FAMILY_DIGITAL && model->range_count == 0)
        problem_at(problems, file, 0,
                   "ranges is missing; list the type codes, such as ranges = 08 09");
    for (size_t i = 0; i < model->range_count; i++) {
        if (!family_range(model, model->ranges[i]))
            problem_at(problems, file, line,
                       "%02X is no type code of this family; modules.md lists them, and rack.md "
                       "tells how to add one",
                       model->ranges[i]);
        else if (outputs && own != (model->ranges[i] < FIRST_SHARED_OUTPUT_RANGE))
            problem_at(
                problems, file, line,
                "outputs have the types 0 to 2 with channel-ranges, and 30 to 35 without; not %X",
                model->ranges[i]);
    }
    if (outputs && !own && model_has(model, HAS_PERCENT | HAS_HEX))
        problem_at(problems, file, ini->lines[INI_FORMATS],
                   "outputs of the types 30 to 35 take engineering units only; remove formats");
}

static void check_model(const struct module_ini *ini, const char *file, struct problems *problems)
{
    const struct model *model = &ini->model;
    const char *objection = channel_objection(model);
    size_t digits;

    model_number(model->name, &digits);
    if (digits == 0)
        problem_at(problems, file, ini->lines[INI_NAME],
                   "name must hold the number that the module gives for $AAM, such as I-7050");
    if (objection)
        problem_at(problems, file, ini->lines[ini->lines[INI_INPUTS] ? INI_INPUTS : INI_OUTPUTS],
                   "%s", objection);
    if (model->features & ~family_features[model->family])
        problem_at(problems, file, ini->lines[INI_FAMILY],
                   "this family does not have all of those features, formats or that dialect; "
                   "rack.md lists what it has");
    check_ranges(ini, file, problems);
}

static void check_unique(const struct user_models *models, const struct module_ini *ini,
                         const char *file, struct problems *problems)
{
    const struct model *model = &ini->model;

    if (model_find(builtin_models, model->name) || model_find(models->models, model->name)) {
        problem_at(problems, file, ini->lines[INI_NAME],
                   "there is a module called %s already; rename this one, or remove the file",
                   model->name);
        return;
    }
    for (const struct model *other = models->models; other->code; other++)
        if (other->code == model->code)
            problem_at(
                problems, file, ini->lines[INI_CODE],
                "%s has code %u too; give the newer of the two a code of its own, 128 to 255",
                other->name, model->code);
}

/* From the model number alone, so that no other file can change a code that a PLC has stored. */
static uint8_t default_code(const struct model *model)
{
    size_t len;
    const char *number = model_number(model->name, &len);
    unsigned rest = 0;

    for (size_t i = 0; i < len; i++)
        rest = (rest * 10 + (unsigned)(number[i] - '0')) % MAX_USER_MODELS;
    return (uint8_t)(FIRST_USER_CODE + rest);
}

void user_models_add(struct user_models *models, const char *file, const char *text,
                     struct problems *problems)
{
    unsigned errors = problems->errors;
    struct module_ini ini;

    if (!module_ini_read(&ini, file, text, problems))
        return;
    if (!ini.model.code)
        ini.model.code = default_code(&ini.model);
    check_model(&ini, file, problems);
    check_unique(models, &ini, file, problems);
    /* Codes are unique, so there is room. */
    if (problems->errors == errors)
        models->models[models->count++] = ini.model;
}

static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

static const char *extension_of(const char *name)
{
    return strrchr(name, '.') ? strrchr(name, '.') : name + strlen(name);
}

/* Windows adds .txt unseen. Notes, and backups such as x.ini~ and x.ini.bak, get no warning. */
static void pass_over(const char *path, const char *name, struct problems *problems)
{
    const char *extension = extension_of(name), *hidden = strcasestr(name, ".ini.txt");
    bool is_slip = (edit_distance(extension, ".ini") <= 1 && !strchr(extension, '~')) ||
                   strcasecmp(extension, ".conf") == 0 || strcasecmp(extension, ".cfg") == 0 ||
                   (!*extension && strpbrk(name, "0123456789"));

    if (is_slip || hidden)
        warning_at(problems, path, 0,
                   "is not read, as its name does not end in .ini; did you mean %.*s.ini?",
                   (int)((hidden ? hidden : extension) - name), name);
}

static void load_file(struct user_models *models, const char *dir, const char *name,
                      struct problems *problems)
{
    char path[PATH_MAX];

    snprintf(path, sizeof(path), "%s/%s", dir, name);
    if (strcasecmp(extension_of(name), ".ini") != 0) {
        pass_over(path, name, problems);
        return;
    }

    char *text = source_read(path, problems);

    if (text)
        user_models_add(models, path, text, problems);
    free(text);
}

void user_models_load(struct user_models *models, const char *dir, struct problems *problems)
{
    struct dirent **entries = NULL;
    int count = *dir ? scandir(dir, &entries, is_visible, alphasort) : 0;

    if (count < 0 && errno != ENOENT)
        problem_at(problems, dir, 0,
                   "cannot be read: %s; modules_dir must be a folder that dpslaved may read",
                   strerror(errno));
    for (int i = 0; i < count; i++) {
        load_file(models, dir, entries[i]->d_name, problems);
        free(entries[i]);
    }
    free(entries);
}

struct reading {
    char dir[PATH_MAX];
    struct user_models models;
    struct problems problems;
};

static void read_models(void *self)
{
    struct reading *work = self;

    user_models_load(&work->models, work->dir, &work->problems);
}

static struct task *start_reading(const char *dir)
{
    static const struct task_ops ops = {"modules", read_models, free};
    struct reading *work = calloc(1, sizeof(*work));

    if (!work)
        return NULL;
    snprintf(work->dir, sizeof(work->dir), "%s", dir);
    return task_start(&ops, work, -1);
}

bool user_models_load_promptly(struct user_models *models, const char *dir, unsigned *errors,
                               struct task **reading)
{
    if (*reading && !task_done(*reading, 0))
        return false;
    task_release(*reading);
    *reading = start_reading(dir);
    if (!*reading || !task_done(*reading, DISK_PATIENCE))
        return false;

    const struct reading *work = task_work(*reading);

    *models = work->models;
    *errors = work->problems.errors;
    task_release(*reading);
    *reading = NULL;
    return true;
}
