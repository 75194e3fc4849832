/* Resolves hrefs as relative references, with '/' between folders. */
#include "analysis/resolve/href.h"

#include "os/path.h"

#include <string.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

static bool has_scheme_or_host(const char *href)
{
    size_t scheme = strspn(href, LETTERS "0123456789+-.");
    /* One letter before a colon is a drive. */
    return strspn(href, CMR_PATH_SEPARATORS) >= 2 ||
           (scheme > 1 && href[scheme] == ':' && strchr(LETTERS, href[0]));
}

static bool starts_in_any_case(const char *text, const char *lower)
{
    for (; *lower; text++, lower++) {
        if (*text != *lower && !(*lower >= 'a' && *text == *lower - 'a' + 'A')) {
            return false;
        }
    }
    return true;
}

/* The path in a "file:" URL of this machine, or NULL. */
static const char *path_in_url(const char *href)
{
    if (!starts_in_any_case(href, "file:")) {
        return NULL;
    }
    const char *path = href + strlen("file:");
    if (strncmp(path, "//", 2) == 0) {
        path += starts_in_any_case(path, "//localhost/") ? strlen("//localhost") : 2;
        if (path[0] != '/' || strspn(path, CMR_PATH_SEPARATORS) > 1) {
            return NULL;
        }
    }
    return path + (path[0] == '/' && cmr_path_drive_length(path + 1) > 0);
}

bool cmr_href_is_url(const char *href)
{
    return has_scheme_or_host(href) && !path_in_url(href);
}

static int hex_digit(char digit)
{
    static const char digits[] = "0123456789abcdef0123456789ABCDEF";
    const char *found = digit ? strchr(digits, digit) : NULL;
    return found ? (int)(found - digits) % 16 : -1;
}

/* A '%' that escapes nothing, or a NUL, stands for itself. */
static void decode(char *to, const char *from)
{
    while (*from) {
        int high = *from == '%' ? hex_digit(from[1]) : -1;
        int low = high >= 0 ? hex_digit(from[2]) : -1;
        if (low >= 0 && high + low > 0) {
            *to++ = (char)(16 * high + low);
            from += 3;
        } else {
            *to++ = *from++;
        }
    }
    *to = '\0';
}

/* Whether the folder whose closing slash is at `slash` is a symbolic link. */
static bool is_link(char *path, char *slash)
{
    *slash = '\0';
    bool found = cmr_path_is_link(path);
    *slash = '/';
    return found;
}

/* How much of a path, "scheme://host/", a drive or "/", no ".." can remove. */
static size_t root_length(const char *path)
{
    const char *host = strstr(path, "//");
    if (!host || host == path || !has_scheme_or_host(path)) {
        size_t drive = cmr_path_drive_length(path);
        return drive + (path[drive] == '/');
    }
    const char *slash = strchr(host + 2, '/');
    return slash ? (size_t)(slash + 1 - path) : strlen(path);
}

static void fold(char *path, bool on_disk)
{
    char *fixed = path + root_length(path); /* what comes before this stays */
    char *to = fixed;
    for (const char *from = fixed; *from;) {
        size_t length = strcspn(from, "/");
        length += from[length] == '/';
        bool goes_up = strncmp(from, "../", 3) == 0;
        if (goes_up && to > fixed && !(on_disk && is_link(path, to - 1))) {
            for (to--; to > fixed && to[-1] != '/';) {
                to--;
            }
        } else if (*from != '/' && strncmp(from, "./", 2) != 0) {
            memmove(to, from, length);
            to += length;
            fixed = goes_up ? to : fixed;
        }
        from += length;
    }
    *to = '\0';
}

char *cmr_href_tidy(cmr_arena *arena, const char *path, bool on_disk)
{
    char *tidy = cmr_arena_copy(arena, path, strlen(path));
    if (tidy) {
        cmr_path_use_slashes(tidy);
        fold(tidy, on_disk);
    }
    return tidy;
}

char *cmr_href_resolve(cmr_arena *arena, const char *importer, const char *href, bool on_disk)
{
    if (cmr_href_is_url(href)) {
        return cmr_arena_copy(arena, href, strlen(href));
    }

    const char *slash = strrchr(importer, '/');
    size_t drive = cmr_path_drive_length(importer);
    size_t kept = slash ? (size_t)(slash + 1 - importer) : drive;
    const char *local = path_in_url(href);
    bool under_url = !local && !on_disk && slash && drive == 0 && has_scheme_or_host(importer);
    char *path = cmr_arena_allocate(arena, strlen(importer) + strlen(href) + 1, 1);
    if (!path) {
        return NULL;
    }

    char *own = path + strlen(importer);
    if (under_url) {
        memcpy(own, href, strlen(href) + 1);
    } else {
        decode(own, local ? local : href);
        cmr_path_use_slashes(own);
        /* Escaped slashes must not make the name of a server. */
        while (own[0] == '/' && own[1] == '/') {
            own++;
        }
    }
    if (own[0] == '/') {
        kept = under_url ? root_length(importer) : drive;
    } else if (cmr_path_drive_length(own) > 0) {
        kept = 0;
    }
    memmove(path + kept, own, strlen(own) + 1);
    memcpy(path, importer, kept);
    fold(path, on_disk);
    return path;
}

const char *cmr_href_as_path(cmr_arena *arena, const char *text)
{
    /* "file:a" could be the name of a file. */
    return starts_in_any_case(text, "file:/") && path_in_url(text)
               ? cmr_href_resolve(arena, "", text, true)
               : text;
}
