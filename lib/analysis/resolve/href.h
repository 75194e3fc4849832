/* From an import's href to the path of its file. */
#ifndef CMR_ANALYSIS_RESOLVE_HREF_H
#define CMR_ANALYSIS_RESOLVE_HREF_H

#include "base/arena.h"

/* Whether it begins with a scheme, or with the two slashes of a host. A "file:" URL of this
 * machine is none: it is a path. */
bool cmr_href_is_url(const char *href);

/* Decodes percent-escapes, resolves against the importing file, and folds "." and ".." away, so
 * that one file has one path. A URL stays as written. `on_disk` keeps a ".." that follows a
 * symbolic link. NULL if memory ran out. */
char *cmr_href_resolve(cmr_arena *arena, const char *importer, const char *href, bool on_disk);

/* The path that a "file:" URL names, or else the text itself. NULL if memory ran out. */
const char *cmr_href_as_path(cmr_arena *arena, const char *text);

/* The same folding, for a path that is no href. */
char *cmr_href_tidy(cmr_arena *arena, const char *path, bool on_disk);

#endif
