/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tools/dpslavectl/listen/block.h"

#include <string.h>

#include "daemon/kinds/kind.h"
#include "iomodules/rack/profile.h"

enum {
    NAMES_PER_LINE = 6
};

/* The identifiers of one slot. */
struct run {
    const uint8_t *at;
    size_t len;
};

static const struct profile *find_in(const struct profile *list, int ident)
{
    while (list->name && (!list->vendor_ident || list->vendor_ident != ident))
        list++;
    return list->name ? list : NULL;
}

const char *block_profile(int ident)
{
    const struct profile *rack = find_in(rack_profiles, ident);
    const struct profile *profile = rack ? rack : find_in(converter_profiles, ident);

    return profile ? profile->name : NULL;
}

static bool has_identifiers(const struct model *model, struct run run)
{
    uint8_t own[MODULE_MAX_CFG];

    for (int variant = 0; variant <= (model_variant(model) != NULL); variant++)
        if (module_cfg(model, variant, CFG_MANUAL, own) == run.len &&
            memcmp(own, run.at, run.len) == 0)
            return true;
    return false;
}

/* The next model from FROM on with these identifiers, or NULL. */
static const struct model *next_model(const struct model *from, struct run run)
{
    while (from->code && !has_identifiers(from, run))
        from++;
    return from->code ? from : NULL;
}

/* The longest run of identifiers that a model has, or else one identifier. */
static struct run first_slot(struct run rest)
{
    struct dp_lengths unused = {0};
    size_t one = dp_cfg_step(rest.at, rest.len, &unused);

    for (size_t len = min_size(rest.len, MODULE_MAX_CFG); len > 0; len--)
        if (next_model(builtin_models, (struct run){rest.at, len}))
            return (struct run){rest.at, len};
    return (struct run){rest.at, one ? one : rest.len};
}

static void name_candidates(struct run run, struct text *block)
{
    size_t count = 0;

    text_add(block, "      # Identifiers ");
    text_hex(block, run.at, run.len);
    text_add(block, next_model(builtin_models, run) ? " fit:" : " fit no module that is known.");
    for (const struct model *model = builtin_models; (model = next_model(model, run)); model++)
        text_add(block, "%s %s", count++ % NAMES_PER_LINE ? "" : "\n      #  ", model->name);
    text_add(block, "\n");
}

static void write_slot(struct run run, unsigned number, bool last, struct text *block)
{
    const struct model *model = next_model(builtin_models, run);

    if (run.len == 1 && run.at[0] == DP_EMPTY_SLOT) {
        text_add(block, "      { module = \"empty\"; },\n");
        return;
    }
    name_candidates(run, block);
    text_add(block, "      { module = \"%s\"; address = %u;", model ? model->name : "?", number);
    if (model && model_has(model, IN_UNIT))
        text_add(block, " unit_slot = 0;");
    if (model && model_has_safe_values(model))
        text_add(block, " /* safe = \"clear\"; */");
    text_add(block, " }%s\n", last ? "" : ",");
}

static void write_slots(const struct census_bytes *identifiers, struct text *block)
{
    struct run rest = {identifiers->at, identifiers->len};

    while (rest.len > 0 && rest.at[rest.len - 1] == DP_EMPTY_SLOT)
        rest.len--;
    text_add(block, "    slots = (\n");
    if (identifiers->len == 0)
        text_add(block, "      # No start-up was seen. dpslavectl scan prints the slots too.\n");
    for (unsigned number = 1; rest.len > 0; number++) {
        struct run run = first_slot(rest);

        rest = (struct run){rest.at + run.len, rest.len - run.len};
        write_slot(run, number, rest.len == 0, block);
    }
    text_add(block, "    );\n");
}

/* What moves machinery is left in comments, so that dpslaved --check insists on a decision. */
static void write_rack(const struct census_station *station, struct text *block)
{
    text_add(block, "    # Take byte_order and each safe from the PLC project, and check the\n"
                    "    # modules against their labels.\n"
                    "    # byte_order = \"big\";\n"
                    "    port = { device = \"/dev/ttyUSB0\"; };\n");
    write_slots(&station->identifiers, block);
}

static void write_converter(struct text *block)
{
    text_add(block, "    # Take these from the PLC project.\n"
                    "    port = { device = \"/dev/ttyUSB0\"; baud = 115200; parity = \"none\"; };\n"
                    "    end = \"none\";\n");
}

void block_write(unsigned address, const struct census_station *station, struct text *block)
{
    const char *profile = block_profile(station->ident);

    if (!profile)
        return;
    text_add(block, "  {\n    address = %u;\n    profile = \"%s\";\n    parameters = \"local\";\n",
             address, profile);
    if (find_in(rack_profiles, station->ident))
        write_rack(station, block);
    else
        write_converter(block);
    text_add(block, "  }\n");
}
