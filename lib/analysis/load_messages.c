/* Two warnings have one cause if their code and words are the same, but for names and numbers. */
#include "analysis/load_messages.h"

#include <string.h>

/* Each copy of an import may repeat a fault. */
enum { MESSAGE_LIMIT = 2000 };

enum { MOST_LISTED = 5, LONGEST_NAME_LISTED = 60 };

typedef struct cmr_held_message {
    cmr_severity severity;
    const char *code, *message;
    cmr_place place;
    size_t repeat_count;
    const char *repeats; /* where the first few of them are */
} held_message;

static const char *keep(cmr_load_messages *self, const char *text)
{
    return cmr_arena_copy(&self->arena, text, strlen(text));
}

/* A word, or all that is quoted, and the spaces after it. */
static size_t word_length(const char *text)
{
    const char *closer = *text == '\'' ? strchr(text + 1, '\'') : NULL;
    size_t length = closer ? (size_t)(closer - text) : 0;
    length += strcspn(text + length, " ");
    return length + strspn(text + length, " ");
}

static bool is_name_or_number(const char *word, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (strchr("'<.0123456789", word[i])) {
            return true;
        }
    }
    return false;
}

/* Each mismatch of units is a finding of its own, which only its exact copies repeat. */
static cmr_phrase cause_of(const cmr_diagnostic *diagnostic)
{
    cmr_phrase cause = {.length = 0};
    cmr_phrase_add(&cause, "%s ", diagnostic->code);
    if (strcmp(diagnostic->code, "units-mismatch") == 0) {
        cmr_phrase_add(&cause, "%s", diagnostic->text);
        return cause;
    }
    for (const char *word = diagnostic->message; *word; word += word_length(word)) {
        size_t length = word_length(word);
        if (!is_name_or_number(word, length)) {
            cmr_phrase_add(&cause, "%.*s", (int)length, word);
        }
    }
    return cause;
}

/* The first word of `message` that `other` does not have in its place, without punctuation. */
static void add_difference(cmr_phrase *list, const char *message, const char *other)
{
    size_t length = word_length(message);
    for (; *message && strncmp(message, other, length) == 0; length = word_length(message)) {
        message += length;
        other += length;
    }
    while (length > 0 && strchr(" ,:;", message[length - 1])) {
        length--;
    }
    if (length > 0 && length <= LONGEST_NAME_LISTED) {
        cmr_phrase_add(list, "%.*s at ", (int)length, message);
    }
}

static void fold(cmr_load_messages *self, held_message *first, const cmr_diagnostic *repeat)
{
    if (++first->repeat_count > MOST_LISTED) {
        return;
    }
    cmr_phrase list = {.length = 0};
    cmr_phrase_add(&list, "%s%s", first->repeats, *first->repeats ? ", " : "");
    add_difference(&list, repeat->message, first->message);
    if (strcmp(repeat->file, first->place.file) == 0) {
        cmr_phrase_add(&list, "line %lu", (unsigned long)repeat->line);
    } else {
        cmr_phrase_add(&list, "%s:%lu", repeat->file, (unsigned long)repeat->line);
    }
    const char *kept = keep(self, list.text);
    first->repeats = kept ? kept : first->repeats;
}

static bool hold(cmr_load_messages *self, cmr_severity severity, const char *code, cmr_place place,
                 const char *message)
{
    held_message held = {severity, code, keep(self, message), {keep(self, place.file), place.line},
                         0,        ""};
    return held.message && held.place.file && CMR_APPEND(self->arena.memory, self->held, held);
}

static void take(void *context, const cmr_diagnostic *diagnostic)
{
    cmr_load_messages *self = context;
    bool is_error = diagnostic->severity == CMR_SEVERITY_ERROR;
    cmr_phrase text = is_error ? (cmr_phrase){.length = 0} : cause_of(diagnostic);
    uint32_t first = is_error ? CMR_ABSENT : cmr_map_find(&self->causes, 0, text.text);
    if (first != CMR_ABSENT) {
        fold(self, &self->held.items[first], diagnostic);
        return;
    }
    size_t count = is_error ? self->report.error_count : ++self->warning_count;
    cmr_place place = {diagnostic->file, diagnostic->line};
    if (count <= MESSAGE_LIMIT) {
        bool is_held =
            hold(self, diagnostic->severity, diagnostic->code, place, diagnostic->message);
        const char *cause = is_held && !is_error ? keep(self, text.text) : NULL;
        if (cause) {
            cmr_map_put(&self->causes, self->arena.memory, 0, cause,
                        (uint32_t)self->held.count - 1);
        }
    } else if (count == MESSAGE_LIMIT + 1) {
        text = (cmr_phrase){.length = 0};
        cmr_phrase_add(&text, "there are more than %d %s; the rest are not shown", MESSAGE_LIMIT,
                       is_error ? "errors" : "warnings");
        hold(self, diagnostic->severity, "limit", place, text.text);
        self->report.on_diagnostic = is_error ? NULL : take;
    }
}

void cmr_load_messages_open(cmr_load_messages *messages, cmr_memory *memory, cmr_report *host)
{
    *messages = (cmr_load_messages){
        .report = {.on_diagnostic = host->on_diagnostic ? take : NULL, .context = messages},
        .host = host,
        .arena = {.memory = memory}};
}

void cmr_load_messages_close(cmr_load_messages *messages)
{
    cmr_report host = *messages->host;
    for (size_t i = 0; i < messages->held.count; i++) {
        const held_message *held = &messages->held.items[i];
        if (held->severity == CMR_SEVERITY_ERROR) {
            cmr_report_error(&host, held->code, held->place, "%s", held->message);
        } else if (held->repeat_count == 0) {
            cmr_report_warning(&host, held->code, held->place, "%s", held->message);
        } else {
            cmr_report_warning(&host, held->code, held->place, "%s (%zu such warnings; also %s%s)",
                               held->message, held->repeat_count + 1, held->repeats,
                               held->repeat_count > MOST_LISTED ? ", ..." : "");
        }
    }
    messages->host->error_count += messages->report.error_count;
    cmr_memory *memory = messages->arena.memory;
    cmr_map_release(&messages->causes, memory);
    cmr_release(memory, messages->held.items);
    cmr_arena_release(&messages->arena);
}
