/* Drives libxml2 through SAX, with a context and handlers of our own, so that the host's defaults
 * are neither used nor changed. No handler that could open a file is set.
 *
 * The text is fed through a callback. That saves a copy, and gives a safe way to stop from any
 * handler: the input just ends. */
#include "cellml/xml/parser.h"

#include "cellml/other_formats.h"
#include "cellml/xml/entities.h"
#include "cellml/xml/prescan.h"
#include "cellml/xml/rdf.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>

/* Past these, libxml2 2.9 takes quadratic time. */
enum { NAMESPACE_LIMIT = 250, NAME_LIMIT = 100000, DOCTYPE_LIMIT = 100000 };

/* What one use of a parameter entity counts for, besides its text. It bounds their nesting too. */
enum { PARAMETER_USE = 128 };

#if LIBXML_VERSION >= 21200
typedef const xmlError xml_error;
#else
typedef xmlError xml_error;
#endif

typedef struct open_element {
    cmr_element *element, *last_child; /* NULL inside metadata */
    int namespace_count;               /* in scope */
    cmr_rdf_context rdf;
} open_element;

typedef struct parser {
    cmr_reader *reader;
    cmr_arena *arena;
    xmlParserCtxt *context;
    cmr_text text;
    size_t fed;
    bool failed;

    size_t counted; /* The offset that `line` is the line of. */
    uint32_t line;

    cmr_element *root;
    CMR_LIST(open_element) open;
    cmr_text characters; /* since the last tag */

    cmr_entities entities;
    size_t doctype, body; /* Offsets into it and past it, while a DOCTYPE is still in the text. */
    uint32_t doctype_line, instruction_line;
    size_t parameter_text; /* the bytes that parameter entities have added to the DOCTYPE */
} parser;

static parser *parser_of(void *context)
{
    return ((xmlParserCtxt *)context)->_private;
}

static bool has_stopped(const parser *state)
{
    return state->failed || state->body > 0 || state->reader->memory->exhausted;
}

static size_t current_offset(const parser *state)
{
#if LIBXML_VERSION >= 21500
    unsigned long offset = 0;
    xmlCtxtGetInputPosition(state->context, 0, NULL, NULL, NULL, &offset);
#else
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations" /* in 2.14, which has nothing else */
    long offset = xmlByteConsumed(state->context);
#pragma GCC diagnostic pop
#endif
    return (size_t)offset < state->text.count ? (size_t)offset : state->text.count;
}

/* The line on which the tag just read begins; libxml2 only knows where it ends. */
static uint32_t tag_line(parser *state)
{
    const char *text = state->text.items;
    size_t start = current_offset(state);
    while (start > state->counted && text[--start] != '<') {
    }
    if (start > state->counted) {
        state->line += cmr_count_newlines(text + state->counted, start - state->counted);
        state->counted = start;
    }
    return state->line;
}

static bool is_within(parser *state, size_t count, int limit, const char *what)
{
    if (count <= (size_t)limit) {
        return true;
    }
    cmr_read_fault(state->reader, "limit", state->line, NULL, "more than the limit of %d %s", limit,
                   what);
    state->failed = true;
    return false;
}

static cmr_namespace namespace_of(const parser *state, const xmlChar *name)
{
    const char *uri = (const char *)name;
    if (!uri || !*uri) {
        return CMR_IN_NONE;
    }
    if (strcmp(uri, "http://www.w3.org/1998/Math/MathML") == 0) {
        return CMR_IN_MATHML;
    }
    cmr_cellml version = cmr_version_of_namespace(uri);
    if (version != CMR_CELLML_UNKNOWN) {
        return version == state->reader->version ? CMR_IN_CELLML : CMR_IN_OTHER_CELLML;
    }
    return strcmp(uri, "http://www.w3.org/1999/xlink") == 0 ? CMR_IN_XLINK : CMR_IN_FOREIGN;
}

static char *copy_name(parser *state, const xmlChar *name)
{
    return cmr_arena_copy(state->arena, (const char *)name, strlen((const char *)name));
}

static char *copy_trimmed(parser *state, const char *start, const char *end)
{
    while (start < end && cmr_is_space(*start)) {
        start++;
    }
    while (start < end && cmr_is_space(end[-1])) {
        end--;
    }
    return cmr_arena_copy(state->arena, start, (size_t)(end - start));
}

/* Unless it is asked to expand entities, libxml2 hands over an attribute's "&" as "&#38;". */
static void restore_ampersands(char *value)
{
    char *to = value;
    for (const char *from = value; *from; to++) {
        *to = *from;
        from += *from == '&' && strncmp(from, "&#38;", 5) == 0 ? 5 : 1;
    }
    *to = '\0';
}

static void copy_attributes(parser *state, cmr_element *element, int count, const xmlChar **fields)
{
    enum { NAME, PREFIX, URI, VALUE, VALUE_END, FIELD_COUNT };
    cmr_attribute *attributes = cmr_arena_allocate(state->arena, (size_t)count, sizeof *attributes);
    element->attributes = attributes;
    for (int i = 0; attributes && i < count; i++, fields += FIELD_COUNT) {
        const char *start = (const char *)fields[VALUE], *end = (const char *)fields[VALUE_END];
        char *value = copy_trimmed(state, start, end);
        if (!value) {
            return;
        }
        bool is_xml = fields[URI] && xmlStrEqual(fields[URI], XML_XML_NAMESPACE);
        attributes[element->attribute_count++] = (cmr_attribute){
            .name = copy_name(state, fields[NAME]),
            .value = value,
            .space = (uint8_t)(is_xml ? CMR_IN_XML : namespace_of(state, fields[URI])),
            .was_padded = strlen(value) < (size_t)(end - start),
        };
        restore_ampersands(value);
    }
}

/* The innermost open element, unless its content is metadata. */
static open_element *container(const parser *state)
{
    if (state->open.count == 0) {
        return NULL;
    }
    open_element *top = &state->open.items[state->open.count - 1];
    return top->element && top->element->space != CMR_IN_FOREIGN ? top : NULL;
}

static bool is_in_metadata(const parser *state)
{
    return state->open.count > 0 && !container(state);
}

static cmr_element *add_element(parser *state, const char *name, cmr_namespace space)
{
    cmr_element *element = cmr_arena_allocate(state->arena, 1, sizeof *element);
    if (!element) {
        return NULL;
    }
    *element =
        (cmr_element){.name = name, .text = "", .line = tag_line(state), .space = (uint8_t)space};
    open_element *parent = container(state);
    if (!parent) {
        state->root = element;
        return element;
    }
    *(parent->last_child ? &parent->last_child->next : &parent->element->child) = element;
    parent->last_child = element;
    return element;
}

static void place_characters(parser *state)
{
    cmr_text *characters = &state->characters;
    open_element *parent = container(state);
    if (!parent || characters->count == 0) {
        return;
    }
    cmr_element *holder =
        parent->last_child ? add_element(state, "", CMR_IN_TEXT) : parent->element;
    if (holder) {
        holder->text =
            copy_trimmed(state, characters->items, characters->items + characters->count);
    }
    characters->count = 0;
}

static void on_characters(void *context, const xmlChar *characters, int length)
{
    parser *state = parser_of(context);
    const char *start = (const char *)characters, *end = start + length;
    while (state->characters.count == 0 && start < end && cmr_is_space(*start)) {
        start++;
    }
    if (start < end && !has_stopped(state) && container(state)) {
        cmr_text_append(state->reader->memory, &state->characters, start, (size_t)(end - start));
    }
}

/* CellML 1.x allows RDF anywhere, even among the operands of an operator. */
static bool is_legacy_metadata(const parser *state, const xmlChar *name, cmr_namespace space)
{
    return space == CMR_IN_FOREIGN && state->reader->version != CMR_CELLML_2_0 &&
           strcmp((const char *)name, "RDF") == 0;
}

/* CellML 1.0 and 1.1 mean the same by each element, and people paste from one into the other. */
static cmr_namespace space_of_element(parser *state, const xmlChar *name, const xmlChar *uri)
{
    cmr_namespace space = namespace_of(state, uri);
    cmr_reader *reader = state->reader;
    if (space != CMR_IN_OTHER_CELLML || !container(state) || reader->version == CMR_CELLML_2_0 ||
        cmr_version_of_namespace((const char *)uri) == CMR_CELLML_2_0) {
        return space;
    }
    cmr_read_doubt(reader, "invalid", state->line, NULL,
                   "<%.80s> is in the namespace of the other CellML 1.x, but this model is %s",
                   (const char *)name, cmr_cellml_name(reader->version));
    return CMR_IN_CELLML;
}

static void on_start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                     int namespace_count, const xmlChar **namespaces, int attribute_count,
                     int default_count, const xmlChar **attributes)
{
    (void)prefix, (void)namespaces, (void)default_count;
    parser *state = parser_of(context);
    if (has_stopped(state)) {
        return;
    }
    size_t depth = state->open.count;
    uint32_t line = tag_line(state);
    open_element opened = {.namespace_count = namespace_count};
    if (depth > 0) {
        opened.namespace_count += state->open.items[depth - 1].namespace_count;
    } else if (!cmr_identify_root(state->reader, (const char *)name, (const char *)uri, line)) {
        state->failed = true;
    }
    if (state->failed || !is_within(state, depth + 1, CMR_NESTING_LIMIT, "levels of nesting") ||
        !is_within(state, (size_t)opened.namespace_count, NAMESPACE_LIMIT, "namespaces in scope")) {
        return;
    }

    cmr_namespace space = space_of_element(state, name, uri);
    if (depth == 0 || (container(state) && !is_legacy_metadata(state, name, space))) {
        place_characters(state);
        opened.element = add_element(state, copy_name(state, name), space);
    }
    if (opened.element && opened.element->space != CMR_IN_FOREIGN && attribute_count > 0) {
        copy_attributes(state, opened.element, attribute_count, attributes);
    }
    if (depth > 0 && space == CMR_IN_FOREIGN) {
        cmr_rdf_tag tag = {(const char *)name, (const char *)uri, attributes, attribute_count};
        opened.rdf = cmr_rdf_enter(state->reader, state->open.items[depth - 1].rdf, tag);
    }
    (void)CMR_APPEND(state->reader->memory, state->open, opened);
}

static void on_end(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri)
{
    (void)name, (void)prefix, (void)uri;
    parser *state = parser_of(context);
    if (has_stopped(state)) {
        return;
    }
    place_characters(state);
    state->open.count--;
}

static void on_instruction(void *context, const xmlChar *target, const xmlChar *data)
{
    (void)target, (void)data;
    parser *state = parser_of(context);
    if (state->instruction_line == 0) {
        state->instruction_line = tag_line(state);
    }
}

static void on_doctype(void *context, const xmlChar *name, const xmlChar *id, const xmlChar *uri)
{
    (void)id, (void)uri;
    parser *state = parser_of(context);
    if (state->doctype_line > 0 && !has_stopped(state)) {
        cmr_read_fault(state->reader, "xml", tag_line(state), NULL, "there is a second DOCTYPE");
        state->failed = true;
    }
    state->doctype_line = tag_line(state);
    state->doctype = current_offset(state);
    /* With no document, libxml2 keeps the entities itself, and may complain of them on stderr. */
    xmlSAX2StartDocument(context);
    xmlSAX2InternalSubset(context, name, NULL, NULL);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libxml2 fixes the signature. */
static void on_entity(void *context, const xmlChar *name, int type, const xmlChar *id,
                      const xmlChar *uri, xmlChar *value)
{
    (void)id, (void)uri;
    if (type == XML_INTERNAL_GENERAL_ENTITY || type == XML_EXTERNAL_GENERAL_PARSED_ENTITY) {
        cmr_entities_declare(&parser_of(context)->entities, (const char *)name, (char *)value);
    } else if (type == XML_INTERNAL_PARAMETER_ENTITY) {
        xmlSAX2EntityDecl(context, name, type, NULL, NULL, value);
    }
}

/* Only internal ones are ever found. Their text counts toward the DOCTYPE's at each use. */
static xmlEntity *on_parameter_entity(void *context, const xmlChar *name)
{
    parser *state = parser_of(context);
    xmlEntity *entity = has_stopped(state) ? NULL : xmlSAX2GetParameterEntity(context, name);
    state->parameter_text += entity ? PARAMETER_USE + (size_t)xmlStrlen(entity->content) : 0;
    return entity && is_within(state, state->parameter_text, DOCTYPE_LIMIT, "bytes in a DOCTYPE")
               ? entity
               : NULL;
}

/* Documentation may use entities, such as &alpha;, from a DTD that is never read. */
static xmlEntity *on_unknown_entity(void *context, const xmlChar *name)
{
    (void)name;
    const parser *state = parser_of(context);
    bool is_excused = state->doctype_line > 0 && is_in_metadata(state);
    return is_excused ? xmlGetPredefinedEntity((const xmlChar *)"amp") : NULL;
}

static void on_attribute_type(void *context, const xmlChar *element, const xmlChar *name, int type,
                              int presence, const xmlChar *default_value, xmlEnumeration *choices)
{
    (void)type, (void)presence;
    xmlFreeEnumeration(choices);
    parser *state = parser_of(context);
    if (!default_value || has_stopped(state)) {
        return;
    }
    cmr_read_fault(state->reader, "unsupported", tag_line(state), NULL,
                   "the DOCTYPE gives '%.80s' a default; write it on each <%.80s> instead",
                   (const char *)name, (const char *)element);
    state->failed = true;
}

/* This is where libxml2 would have the external DTD loaded. */
static void on_doctype_end(void *context, const xmlChar *name, const xmlChar *id,
                           const xmlChar *uri)
{
    (void)name, (void)id, (void)uri;
    parser *state = parser_of(context);
    state->body = current_offset(state);
}

static const char *advice_for(const xmlError *error)
{
    if (error->code == XML_NS_ERR_UNDEFINED_NAMESPACE && error->str1) {
        if (strcmp(error->str1, "cellml") == 0) {
            return "; give <model> an xmlns:cellml with the same value as its xmlns";
        }
        if (strcmp(error->str1, "xlink") == 0) {
            return "; give <model> xmlns:xlink=\"http://www.w3.org/1999/xlink\"";
        }
    }
    if (error->code == XML_ERR_TAG_NOT_FINISHED) {
        return "; is the file cut short?";
    }
    if (error->code == XML_ERR_ATTRIBUTE_NOT_STARTED) {
        return "; a value needs straight quotes around it";
    }
    return "";
}

static void on_error(void *context, xml_error *error)
{
    parser *state = parser_of(context);
    if (error->code == XML_ERR_NO_MEMORY) {
        state->reader->memory->exhausted = true;
    }
    /* The name of a namespace is only compared, so it does no harm if it is not a URI. */
    bool harmless = error->level == XML_ERR_WARNING || error->code == XML_WAR_NS_URI;
    if (harmless || has_stopped(state)) {
        return;
    }
    const char *message = error->message ? error->message : "";
    int length = (int)strcspn(message, "\n");
    uint32_t line = error->line > 0 ? (uint32_t)error->line : 1;
    if (is_in_metadata(state) && error->code == XML_NS_ERR_UNDEFINED_NAMESPACE) {
        cmr_read_lapse(state->reader, line, "1.2.1.1", "%.*s", length, message);
        return;
    }
    cmr_read_fault(state->reader, "xml", line, NULL, "not well-formed XML: %.*s%s", length, message,
                   advice_for(error));
    state->failed = true;
}

static size_t name_count(const parser *state)
{
#if LIBXML_VERSION >= 21400
    return (size_t)xmlDictSize(xmlCtxtGetDict(state->context));
#else
    return (size_t)xmlDictSize(state->context->dict);
#endif
}

static int feed(void *context, char *buffer, int room)
{
    parser *state = context;
    if (!has_stopped(state) && state->doctype > 0) {
        is_within(state, state->fed - state->doctype, DOCTYPE_LIMIT, "bytes in a DOCTYPE");
    }
    if (!has_stopped(state)) {
        is_within(state, name_count(state), NAME_LIMIT, "different XML names");
    }
    size_t length = has_stopped(state) ? 0 : state->text.count - state->fed;
    if (length > (size_t)room) {
        length = (size_t)room;
    }
    memcpy(buffer, state->text.items + state->fed, length);
    state->fed += length;
    return (int)length;
}

static const xmlSAXHandler HANDLERS = {
    .initialized = XML_SAX2_MAGIC,
    .startElementNs = on_start,
    .endElementNs = on_end,
    .characters = on_characters,
    .ignorableWhitespace = on_characters,
    .cdataBlock = on_characters,
    .processingInstruction = on_instruction,
    .internalSubset = on_doctype,
    .entityDecl = on_entity,
    .getEntity = on_unknown_entity,
    .getParameterEntity = on_parameter_entity,
    .attributeDecl = on_attribute_type,
    .externalSubset = on_doctype_end,
    .serror = on_error,
};

static xmlParserCtxt *new_context(void)
{
    xmlInitParser();
#if LIBXML_VERSION >= 21300
    xmlParserCtxt *context = xmlNewSAXParserCtxt(&HANDLERS, NULL);
    if (context) {
        xmlCtxtSetOptions(context, 0);
    }
#else
    xmlParserCtxt *context = xmlNewParserCtxt();
    if (context) {
        *context->sax = HANDLERS;
        context->options = 0; /* They begin as the host's defaults. */
    }
#endif
    return context;
}

/* Parses the text to its end, or to the end of its DOCTYPE. */
static bool parse(parser *state)
{
    if (!cmr_has_few_attributes(state->reader, state->text.items)) {
        return false;
    }
    state->fed = state->counted = state->doctype = state->body = 0;
    state->line = 1;
    state->context = new_context();
    if (!state->context) {
        state->reader->memory->exhausted = true;
        return false;
    }
    state->context->_private = state;
    xmlFreeDoc(xmlCtxtReadIO(state->context, feed, NULL, state, NULL, NULL,
                             XML_PARSE_NONET | XML_PARSE_HUGE | XML_PARSE_IGNORE_ENC));
    xmlFreeParserCtxt(state->context);
    /* Only for want of memory does libxml2 give up without a word. */
    if (!has_stopped(state) && (!state->root || state->open.count > 0)) {
        state->reader->memory->exhausted = true;
    }
    return !state->failed && !state->reader->memory->exhausted;
}

static bool parse_bytes(parser *state, const char *bytes, size_t length)
{
    cmr_reader *reader = state->reader;
    if (!cmr_identify_bytes(reader, bytes, length) ||
        !cmr_text_decode(reader, bytes, length, &state->text) ||
        !cmr_identify_text(reader, state->text.items) || !parse(state)) {
        return false;
    }
    return state->body == 0 ||
           (cmr_entities_expand(reader, &state->entities, &state->text, state->body) &&
            parse(state));
}

const cmr_element *cmr_xml_read(cmr_reader *reader, cmr_arena *arena, const char *bytes,
                                size_t length)
{
    parser state = {.reader = reader, .arena = arena, .entities.arena.memory = reader->memory};
    bool parsed = parse_bytes(&state, bytes, length);
    cmr_entities_release(&state.entities);
    cmr_release(reader->memory, state.text.items);
    cmr_release(reader->memory, state.open.items);
    cmr_release(reader->memory, state.characters.items);
    if (!parsed) {
        return NULL;
    }
    if (reader->version == CMR_CELLML_2_0 && state.doctype_line > 0) {
        cmr_read_lapse(reader, state.doctype_line, "1.2.2.2", "a DOCTYPE is not allowed");
    }
    if (reader->version == CMR_CELLML_2_0 && state.instruction_line > 0) {
        cmr_read_lapse(reader, state.instruction_line, "1.2.2.2",
                       "a processing instruction is not allowed");
    }
    return state.root;
}
