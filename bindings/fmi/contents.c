#include "contents.h"

#include <inttypes.h>
#include <stdio.h>

static void pack_file(cmr_packer *packer, void *item)
{
    cmr_fmu_file *file = item;
    CMR_PACK_ARRAY(packer, file->bytes, file->length, char, NULL);
}

static void pack_columns(cmr_packer *packer, cmr_load_options *load)
{
    CMR_PACK_ARRAY(packer, load->column_names, load->column_count, char *, cmr_pack_text);
    CMR_PACK_ARRAY(packer, load->column_lengths, load->column_count, size_t, NULL);
    const double **columns = cmr_arena_allocate(packer->arena, load->column_count, sizeof *columns);
    packer->has_failed = packer->has_failed || !columns;
    for (size_t i = 0; i < load->column_count && !packer->has_failed; i++) {
        columns[i] = cmr_pack_array(packer, load->columns ? load->columns[i] : NULL,
                                    load->column_lengths[i], sizeof(double), NULL);
    }
    load->columns = columns;
}

static void pack_load_options(cmr_packer *packer, cmr_load_options *load)
{
    CMR_PACK(packer, load->flags);
    cmr_pack_text(packer, (void *)&load->time);
    CMR_PACK_ARRAY(packer, load->supplied, load->supplied_count, char *, cmr_pack_text);
    CMR_PACK_ARRAY(packer, load->protocols, load->protocol_count, char *, cmr_pack_text);
    CMR_PACK_ARRAY(packer, load->protocol_paths, load->protocol_count, char *, cmr_pack_text);
    CMR_PACK_ARRAY(packer, load->value_names, load->value_count, char *, cmr_pack_text);
    CMR_PACK_ARRAY(packer, load->values, load->value_count, double, NULL);
    CMR_PACK_ARRAY(packer, load->sensitivities, load->sensitivity_count, char *, cmr_pack_text);
    pack_columns(packer, load);
}

void cmr_pack_contents(cmr_packer *packer, cmr_fmu_contents *contents)
{
    cmr_pack_text(packer, (void *)&contents->path);
    CMR_PACK_ARRAY(packer, contents->files, contents->file_count, cmr_fmu_file, pack_file);
    pack_load_options(packer, &contents->load);
    CMR_PACK(packer, contents->instance_flags);
    CMR_PACK(packer, contents->relative_tolerance);
    CMR_PACK(packer, contents->absolute_tolerance);
    CMR_PACK(packer, contents->variable_count);
}

cmr_fmu_token cmr_fmu_token_of(const char *packed, size_t length)
{
    cmr_fmu_token token;
    snprintf(token.text, sizeof token.text, "cellml-reset-%016" PRIx64,
             cmr_fingerprint(packed, length));
    return token;
}
